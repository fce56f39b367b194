// Compares every expression's syntax, type, entity and callee with go/types:
//   npx tsx bench/analysis/compare-types.ts DIR...

import { buildOracle, compareWithGoTypes } from '../../test/go/oracle.js';
import { scratchDirectory } from './run.js';

const SHOWN = 20;

const oracle = buildOracle(scratchDirectory());
for (const dir of process.argv.slice(2)) {
  const { files, filesWithTypeErrors, expressions, wrong, unknown } = await compareWithGoTypes(oracle, dir);
  console.log(
    `${dir}: ${files} files (${filesWithTypeErrors} in packages that go/types faults), ${expressions} expressions, ${wrong.length} wrong, ${unknown.length} unknown`,
  );
  for (const line of [...wrong.slice(0, SHOWN), ...unknown.slice(0, SHOWN)]) console.log(`  ${line.slice(0, 240)}`);
  if (wrong.length > 0) process.exitCode = 1;
}
