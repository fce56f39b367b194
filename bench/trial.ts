// Runs `gocc optimize --sandbox` on each checkout in a directory, and prints a table of the outcomes:
//   npx tsx bench/trial.ts [--save DIR] [--limit SECONDS] CHECKOUTS
// The checkouts need their dependencies downloaded. With --save, each run's reports are kept, and a checkout that
// already has one there is not run again.

import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { execaNode } from 'execa';
import { median } from 'simple-statistics';
import type { OptimizeReport } from '../src/index.js';
import { PACKAGE_ROOT } from '../src/support/package-root.js';

interface Trial {
  name: string;
  seconds: number;
  /** Absent when gocc failed or ran out of time. */
  report?: OptimizeReport;
  failure?: string;
}

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { save: { type: 'string' }, limit: { type: 'string', default: '900' } },
});
const [checkouts] = positionals;
if (checkouts === undefined) throw new Error('Give a directory of checkouts.');
const results = flags.save ?? mkdtempSync(join(tmpdir(), 'gocc-trial-'));

async function run(name: string, dir: string): Promise<Trial> {
  const saved = join(results, name);
  const record = join(saved, 'trial.json');
  if (existsSync(record)) return JSON.parse(readFileSync(record, 'utf8')) as Trial;
  mkdirSync(saved, { recursive: true });
  const args = ['optimize', '--sandbox', '--save', saved];
  const options = { cwd: dir, reject: false, timeout: 1000 * Number(flags.limit) };
  const { stdout, stderr, failed, timedOut, durationMs } = await execaNode(
    join(PACKAGE_ROOT, 'bin', 'gocc.js'),
    args,
    options,
  );
  writeFileSync(join(saved, 'terminal.txt'), `${stderr}\n${stdout}\n`);
  const trial: Trial = { name, seconds: durationMs / 1000 };
  if (failed) trial.failure = timedOut ? 'stopped at the limit' : (/^gocc: (.*)/m.exec(stderr)?.[1] ?? 'crashed');
  else trial.report = JSON.parse(readFileSync(join(saved, 'report.json'), 'utf8')) as OptimizeReport;
  writeFileSync(record, JSON.stringify(trial));
  return trial;
}

function hasPatchOrOffer({ report }: Trial): boolean {
  return report !== undefined && (report.verdict === 'faster' || report.offers.length > 0);
}

function cellsOf({ name, seconds, report, failure }: Trial): string[] {
  if (!report) return [name, `error: ${failure}`, '', '', seconds.toFixed(0)];
  const [offer] = report.offers;
  const shown = report.verdict === 'faster' ? report : offer;
  const needs = [...new Set(report.offers.flatMap((each) => each.needs))];
  const [best] = (shown?.rows ?? []).filter(({ role }) => role === 'target').sort((a, b) => b.speedup - a.speedup);
  return [
    name,
    report.verdict + (report.undecided ? ', undecided' : '') + (offer ? `, offer (${needs.join(', ')})` : ''),
    [...new Set(shown?.patched.map(({ strategy }) => strategy))].join(', '),
    best ? `${best.speedup.toFixed(2)}× ${best.benchmark}${best.generated ? ' (generated)' : ''}` : '',
    seconds.toFixed(0),
  ];
}

const printRow = (cells: string[]): void =>
  console.log(`| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`);
printRow(['Repository', 'Outcome', 'Strategy', 'Best target row', 'Seconds']);
printRow(['---', '---', '---', '---', '--:']);
const trials: Trial[] = [];
for (const entry of readdirSync(checkouts, { withFileTypes: true }).filter((each) => !each.isFile())) {
  const trial = await run(entry.name, join(checkouts, entry.name));
  trials.push(trial);
  printRow(cellsOf(trial));
}
const middle = median(trials.map(({ seconds }) => seconds)).toFixed(0);
console.log(
  `\n${trials.filter(hasPatchOrOffer).length} of ${trials.length} got a patch or an offer. The median run took ${middle} s.`,
);
if (flags.save === undefined) rmSync(results, { recursive: true });
