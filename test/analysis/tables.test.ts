import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { REASONS } from '../../src/analysis/reasons.js';
import { RUNTIME_IMPORTS } from '../../src/strategies/shared/optilib.js';
import { loadParser, parseGo } from '../../src/go/parse.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';

test('the manual lists every reason with its message and remedy', () => {
  const page = readFileSync(join(PACKAGE_ROOT, 'docs/reasons.md'), 'utf8');
  const table = page.slice(page.indexOf('## Reasons'), page.indexOf('## Warnings'));
  expect(table.split('\n').filter((line) => line.startsWith('| `'))).toEqual(
    Object.entries(REASONS).map(([id, { message, remedy }]) => `| \`${id}\` | ${message} | ${remedy} |`),
  );
});

test('the analysis knows what the runtime imports', async () => {
  await loadParser();
  const dir = join(PACKAGE_ROOT, 'native/optilib');
  const imports = readdirSync(dir)
    .filter((name) => name.endsWith('.go') && !name.endsWith('_test.go'))
    .flatMap((name) => parseGo(name, readFileSync(join(dir, name), 'utf8')).imports)
    .flatMap(({ specs }) => specs.map(({ path }) => path));
  expect([...new Set(imports)].sort()).toEqual(RUNTIME_IMPORTS);
});
