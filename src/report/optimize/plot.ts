import { isGain, isLoss } from '../../compare/rows.js';
import type { OptimizeResult, Row } from '../../optimize/result.js';
import { type Block, part } from '../document.js';
import { byImportance, namer, toneOf } from './rows.js';

const MOST_BARS = 16;
const MOST_BENCHMARKS = 4;

/** The benchmarks that changed most, losses and gains by turns. */
export function plotBlocks(result: OptimizeResult): Block[] {
  const rows = result.rows.filter(({ workload }) => !workload);
  const name = namer(rows);
  const ranked = byImportance(rows);
  const names = (wanted: (row: Row) => boolean): string[] => [...new Set(ranked.filter(wanted).map(name))];
  const [gains, losses] = [names(isGain), names(isLoss)];
  const byTurns = Array.from({ length: MOST_BENCHMARKS }, (_, index) => [gains[index] ?? [], losses[index] ?? []]).flat(
    2,
  );
  const coreCounts = new Set(rows.map((row) => row.cpus)).size;
  const room = Math.max(2, Math.min(MOST_BENCHMARKS, Math.floor(MOST_BARS / coreCounts)));
  const series = [...new Set(byTurns)].slice(0, room).map((benchmark) => ({
    name: benchmark,
    bars: rows
      .filter((row) => name(row) === benchmark)
      .map((row) => ({ cpus: row.cpus, speedup: row.speedup, tone: toneOf(row) })),
  }));
  if (series.length === 0) return [];
  const isAll = series.length === new Set(rows.map(name)).size;
  return part(`Speedup by core count${isAll ? '' : ', for the largest changes'}`, [{ kind: 'plot', series }]);
}
