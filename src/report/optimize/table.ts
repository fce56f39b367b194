import { isGain } from '../../compare/rows.js';
import type { OptimizeResult, Row } from '../../optimize/result.js';
import { type Block, type Column, type Inline, paragraph, part, quiet, type Table } from '../document.js';
import { count, duration, ratio, times } from '../text.js';
import { byImportance, isLoss, namer, toneOf } from './rows.js';

const ROWS_IN_SIGHT = 24;

export function tableBlocks({ rows, geomean }: OptimizeResult, most: number): Block[] {
  if (rows.length === 0) return [];
  const name = namer(rows);
  const ranked = byImportance(rows);
  const inOrder = (chosen: Row[]): Row[] => {
    const wanted = new Set(chosen);
    return rows.filter((row) => wanted.has(row));
  };
  // However many rows there are, the worst losses and the best gains both stay in sight.
  const room = Math.min(ROWS_IN_SIGHT, Math.max(most, 2));
  const losses = ranked.filter(isLoss).slice(0, Math.max(room / 2, room - rows.filter(isGain).length));
  const inSight = [...losses, ...ranked.filter((row) => !isLoss(row))].slice(0, room);
  const rest = ranked.filter((row) => !inSight.includes(row));
  const folded = rest.slice(0, most);
  const cut = rest.length - folded.length;
  const allocates = rows.some(({ allocsPerOp }) => allocsPerOp.before > 0 || allocsPerOp.after > 0);
  return [
    table(inOrder(inSight), name, allocates),
    paragraph(tally(rows, geomean), quiet(legend(rows, allocates))),
    ...(rest.length === 0
      ? []
      : part(
          `The other ${count(rest.length, 'row')} (${outcomes(rest)})`,
          [
            table(inOrder(folded), name, allocates),
            ...(cut > 0 ? [paragraph(`Left out for size: ${count(cut, 'row')}. The JSON report has all.`)] : []),
          ],
          { folded: true },
        )),
  ];
}

function table(rows: Row[], name: (row: Row) => string, allocates: boolean): Table {
  const right = (title: string): Column => ({ title, align: 'right' });
  return {
    kind: 'table',
    columns: [
      { title: 'Benchmark', align: 'left' },
      ...['Cores', 'Before', 'After', 'Speedup', '95% interval', 'p'].map(right),
      ...(allocates ? [right('Allocs')] : []),
      { title: 'Result', align: 'left' },
    ],
    rows: rows.map((row): Inline[] => [
      { code: name(row) },
      String(row.cpus),
      duration(row.nsPerOp.before),
      duration(row.nsPerOp.after),
      row.significant ? { text: times(row.speedup), tone: toneOf(row) } : times(row.speedup),
      `${ratio(row.interval.low)}–${ratio(row.interval.high)}`,
      row.pValue < 0.001 ? '<0.001' : row.pValue.toFixed(3),
      ...(allocates ? [allocations(row)] : []),
      { text: isGain(row) ? 'faster' : isLoss(row) ? 'SLOWER' : '~', tone: toneOf(row) },
    ]),
  };
}

function allocations({ allocsPerOp: { before, after } }: Row): Inline {
  return before === after ? String(before) : { text: `${before} → ${after}`, tone: after > before ? 'bad' : 'good' };
}

function outcomes(rows: Row[]): string {
  const gains = rows.filter(isGain).length;
  const losses = rows.filter(isLoss).length;
  return `${gains} faster, ${losses} slower, ${rows.length - gains - losses} with no clear change`;
}

function tally(rows: Row[], geomean: number | undefined): string {
  if (geomean === undefined || rows.length === 1) return '';
  return `Geometric mean of all ${rows.length} rows: ${times(geomean)} (${outcomes(rows)}). `;
}

function legend(rows: Row[], allocates: boolean): string {
  return [
    'Times are medians for one operation.',
    !allocates && 'Nothing allocates, before or after.',
    rows.some((row) => !row.significant) && '~ is no significant change.',
    rows.some((row) => row.derived) && 'A (parallel) row is a serial benchmark that gocc ran under RunParallel.',
  ]
    .filter(Boolean)
    .join(' ');
}
