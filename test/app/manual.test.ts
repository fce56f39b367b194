import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { readLimits, variableFor } from '../../src/queue/limits.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';

const read = (file) => readFileSync(join(PACKAGE_ROOT, file), 'utf8');
const manual = read('docs/app.md');

test('the manual has every limit, with its default', () => {
  const documented = [...manual.matchAll(/^\| `(GOCC_\w+)` +\| (\d+) /gm)].map(([, name, value]) => [
    name,
    Number(value),
  ]);
  const actual = Object.entries(readLimits({})).map(([name, value]) => [variableFor(name), value]);
  expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(actual));
});

test('app.yml asks for no permission that the manual does not give a reason for', () => {
  const documented = [...manual.matchAll(/^\| ([\w ]+): (read|write) /gm)];
  const permissions = documented.map(([, name, access]) => [name.toLowerCase().replace(' ', '_'), access]);
  expect(parse(read('app.yml')).default_permissions).toEqual(Object.fromEntries(permissions));
});
