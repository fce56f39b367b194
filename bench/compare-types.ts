// Compares every expression's syntax, type, entity and callee with go/types: npx tsx bench/compare-types.ts DIR...

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildOracle, compareWithGoTypes } from '../test/go/oracle.js';

const SHOWN = Number(process.env.SHOWN ?? 20);

const scratch = mkdtempSync(join(tmpdir(), 'gocc-oracle-'));
try {
  const oracle = buildOracle(scratch);
  for (const dir of process.argv.slice(2)) {
    const { files, filesWithTypeErrors, expressions, wrong, unknown } = await compareWithGoTypes(oracle, dir);
    console.log(
      `${dir}: ${files} files (${filesWithTypeErrors} in packages with type errors), ${expressions} expressions, ${wrong.length} wrong, ${unknown.length} unknown`,
    );
    for (const line of [...wrong.slice(0, SHOWN), ...unknown.slice(0, SHOWN)]) console.log(`  ${line}`);
    if (wrong.length > 0) process.exitCode = 1;
  }
} finally {
  rmSync(scratch, { recursive: true });
}
