import { isGain, isLoss, isTouched } from '../../compare/rows.js';
import { isUndecidedGuard } from '../../optimize/decide.js';
import type { OptimizeResult, Row, Sides } from '../../optimize/result.js';
import { type Block, type Column, type Inline, paragraph, part, quiet, type Table } from '../document.js';
import { count, duration, numeral, times } from '../text.js';
import { byImportance, intervalText, namer, toneOf } from './rows.js';

const ROWS_IN_SIGHT = 24;

/** The rows that matter most, and the others folded away, up to `most` of them. */
export function tableBlocks({ rows, geomean }: Pick<OptimizeResult, 'rows' | 'geomean'>, most: number): Block[] {
  if (rows.length === 0) return [];
  const inSight = mostImportant(rows, Math.min(ROWS_IN_SIGHT, Math.max(most, 2)));
  const rest = byImportance(rows).filter((row) => !inSight.includes(row));
  const cut = Math.max(rest.length - most, 0);
  const others = [
    table(rest.slice(0, most), rows),
    ...(cut > 0 ? [paragraph(`Left out for size: ${count(cut, 'row')}. The JSON report has all.`)] : []),
  ];
  return [
    table(inSight, rows),
    paragraph(tally(rows, geomean), quiet(legend(rows))),
    ...(rest.length > 0
      ? part(`The other ${count(rest.length, 'row')} (${outcomes(rest)})`, others, { folded: true })
      : []),
  ];
}

/** Only the rows that matter most, and a count of the others. */
export function shortTableBlocks(rows: Row[], room: number): Block[] {
  if (rows.length === 0) return [];
  const inSight = mostImportant(rows, room);
  const rest = rows.filter((row) => !inSight.includes(row));
  const words = [rest.length > 0 && `Not shown: ${count(rest.length, 'row')} (${outcomes(rest)}).`, origins(inSight)];
  const text = words.filter(Boolean).join(' ');
  return [table(inSight, rows), ...(text === '' ? [] : [paragraph(quiet(text))])];
}

/** However many rows there are, the worst losses, the best gains and the slowest writer all stay in sight. */
function mostImportant(rows: Row[], room: number): Row[] {
  const ranked = byImportance(rows);
  const guards = ranked.filter((row) => isTouched(row) && !isGain(row));
  const queues = [
    ranked.filter((row) => isGain(row) && row.role === 'target'),
    guards.filter((row) => isLoss(row) || isUndecidedGuard(row) || row.role === 'target'),
  ];
  const byTurns = ranked.flatMap((_, index) => queues.flatMap((queue) => queue[index] ?? []));
  const workload = ranked.filter((row) => row.workload);
  const first = [...workload, ...byTurns.slice(0, 1), ...guards.slice(0, 1)];
  return [...new Set([...first, ...byTurns, ...ranked.filter(isGain), ...guards, ...ranked])].slice(0, room);
}

/** In the order of `all`. */
function table(shown: Row[], all: Row[]): Table {
  const name = namer(all);
  const wanted = new Set(shown);
  const showsAllocations = shown.some(({ allocsPerOp }) => allocsPerOp.before !== allocsPerOp.after);
  const right = (title: string): Column => ({ title, align: 'right' });
  return {
    kind: 'table',
    columns: [
      { title: 'Benchmark', align: 'left' },
      ...['Cores', 'Before', 'After', 'Speedup', 'Interval'].map(right),
      ...(showsAllocations ? [right('Allocs')] : []),
      { title: 'Result', align: 'left' },
    ],
    rows: all
      .filter((row) => wanted.has(row))
      .map((row): Inline[] => [
        { code: name(row) },
        row.workload ? '' : String(row.cpus),
        figure(row, 'before'),
        figure(row, 'after'),
        row.significant ? { text: times(row.speedup), tone: toneOf(row) } : times(row.speedup),
        intervalText(row),
        ...(showsAllocations ? [allocations(row)] : []),
        { text: resultOf(row), tone: toneOf(row) },
      ]),
  };
}

function figure({ workload, nsPerOp }: Row, side: keyof Sides<number>): string {
  if (!workload || workload.unit === 'ns/op') return duration(nsPerOp[side]);
  const value = workload[side];
  return value >= 100 ? numeral(Math.round(value)) : String(Number(value.toPrecision(3)));
}

function resultOf({ label, loss }: Row): string {
  if (loss === 'beyond') return 'SLOWER';
  return label === 'slower' && loss === 'within' ? 'slower, tolerated' : label;
}

function allocations({ allocsPerOp: { before, after } }: Row): Inline {
  return before === after ? String(before) : { text: `${before} → ${after}`, tone: after > before ? 'bad' : 'good' };
}

function outcomes(rows: Row[]): string {
  return (['faster', 'slower', 'same', 'unclear'] as const)
    .map((label) => ({ label, amount: rows.filter((row) => row.label === label).length }))
    .filter(({ amount }) => amount > 0)
    .map(({ label, amount }) => `${amount} ${label}`)
    .join(', ');
}

function tally(rows: Row[], geomean: number | undefined): string {
  if (geomean === undefined || rows.length === 1) return '';
  return `Geometric mean of all ${rows.length} rows: ${times(geomean)} (${outcomes(rows)}). `;
}

function legend(rows: Row[]): string {
  const has = (label: Row['label']): boolean => rows.some((row) => row.label === label);
  return [
    has('same') && '"same" is an interval within 10% of no change.',
    has('unclear') && '"unclear" is one that is too wide to tell.',
    origins(rows),
  ]
    .filter(Boolean)
    .join(' ');
}

function origins(rows: Row[]): string {
  return [
    rows.some(({ derived }) => derived) &&
      'A (parallel) row is a serial benchmark that gocc ran on every core at once.',
    rows.some(({ generated }) => generated) && 'A generated row repeats a call that the named test makes.',
    rows.some(({ workload }) => workload) && 'A workload row above 1× is better, whatever its unit.',
  ]
    .filter(Boolean)
    .join(' ');
}
