import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { readLimits, variableFor } from '../../src/queue/limits.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';

const read = (file) => readFileSync(join(PACKAGE_ROOT, file), 'utf8');

test('the manual has every limit, with its default', () => {
  const documented = [
    ...read('docs/operations.md')
      .split('## Variables')[1]
      .matchAll(/^\| `(GOCC_\w+)` +\| (\d+) /gm),
  ].map(([, name, value]) => [name, Number(value)]);
  const actual = Object.entries(readLimits({})).map(([name, value]) => [variableFor(name), value]);
  expect(Object.fromEntries(documented)).toEqual(Object.fromEntries(actual));
});

test('app.yml asks for no permission that the manual does not give a reason for', () => {
  const documented = [...read('docs/app.md').matchAll(/^\| ([\w ]+): (read|write) /gm)];
  const permissions = documented.map(([, name, access]) => [name.toLowerCase().replace(' ', '_'), access]);
  expect(parse(read('app.yml')).default_permissions).toEqual(Object.fromEntries(permissions));
});

test("the Action's manual shows the first workflow as it is, and every input and output", () => {
  const [manual, { inputs, outputs }] = [read('docs/action.md'), parse(read('action.yml'))];
  expect(manual).toContain(read('examples/workflows/gocc-scan.yml'));
  for (const name of Object.keys({ ...inputs, ...outputs })) expect(manual).toContain(`\n| \`${name}\` |`);
});
