// Lock points and wall time of `gocc analyze --tests` against go/types from source, in alternating rounds:
//   npx tsx bench/analysis/versus-go-types.ts [--rounds N] DIR...
// Each side gets one process for each directory. go/types checks the same packages and their tests, and imports without bodies.

import { realpathSync } from 'node:fs';
import { relative } from 'node:path';
import { parseArgs } from 'node:util';
import { median, sum } from 'simple-statistics';
import { buildOracle } from '../../test/go/oracle.js';
import { runAnalyze, scratchDirectory, timed } from './run.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '5' } },
});
const oracle = buildOracle(scratchDirectory());

function runGoTypes(dir: string) {
  const { seconds, stdout } = timed(oracle, ['-points', dir], dir);
  const files = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return {
    seconds,
    points: files.flatMap(({ file, points }) => points.map((point) => `${relative(dir, file)}:${point}`)),
  };
}

function compare(dir: string) {
  const rounds = Array.from({ length: Number(values.rounds) }, (_, round) =>
    round % 2 === 0
      ? { ours: runAnalyze(dir), theirs: runGoTypes(dir) }
      : { theirs: runGoTypes(dir), ours: runAnalyze(dir) },
  );
  const expected = new Set<string>(rounds[0].theirs.points);
  const found = new Set<string>(
    rounds[0].ours.report.points.map(({ file, line, column, op }) => `${file}:${line}:${column} ${op}`),
  );
  return {
    points: expected.size,
    missed: [...expected].filter((point) => !found.has(point)).length,
    false: [...found].filter((point) => !expected.has(point)).length,
    'gocc s': median(rounds.map(({ ours }) => ours.seconds)),
    'go/types s': median(rounds.map(({ theirs }) => theirs.seconds)),
  };
}

const rows = Object.fromEntries(positionals.map((dir) => [dir, compare(realpathSync(dir))]));
const columns = Object.keys(Object.values(rows)[0]);
rows.total = Object.fromEntries(columns.map((column) => [column, sum(Object.values(rows).map((row) => row[column]))]));
for (const row of Object.values(rows)) {
  row.ratio = row['gocc s'] / row['go/types s'];
  for (const column in row) row[column] = Number(row[column].toFixed(2));
}
console.table(rows);
