// What a program written against release 1 relies on. That release's own code wrote the fixture.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { buildProgram } from '../../src/cli/program.js';
import * as library from '../../src/index.js';
import { optimizeJson } from '../../src/report/optimize/json.js';
import { parseSettings } from '../../src/settings/parse.js';
import { resolveSettings } from '../../src/settings/resolve.js';
import { ALL_REASONS } from '../../src/strategies/list.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { result, row } from '../report/results.js';
import { fixturePath } from '../support/go-tree.js';

const released = JSON.parse(readFileSync(fixturePath('release-1/interface.json'), 'utf8'));

function fieldsOf(value, path = '') {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== 'object' || value === null) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, path ? `${path}.${key}` : key));
}

const missingFrom = (present, wanted) => wanted.filter((each) => !present.includes(each));

test.each(Object.entries(released.commands))('gocc %s keeps its flags', (name, flags) => {
  const { options } = buildProgram().commands.find((command) => command.name() === name);
  const present = options.map((option) => option.flags.replace(/ <.*/, ' <>'));
  expect(missingFrom(present, flags)).toEqual([]);
});

test('the package keeps its exports, and the reasons their ids', () => {
  expect(missingFrom(Object.keys(library), released.exports)).toEqual([]);
  expect(missingFrom(Object.keys(ALL_REASONS), released.reasons)).toEqual([]);
});

test('a settings file with every key means what it did', () => {
  const file = parseSettings(JSON.stringify(released.defaults));
  expect(resolveSettings({ organisation: file, repository: file })).toMatchObject(released.defaults);
});

test("analyze's JSON keeps its fields and their types", async () => {
  const report = await library.analyze(join(PACKAGE_ROOT, 'examples', 'catalog'));
  expect(missingFrom(fieldsOf(report), released.analyzeFields)).toEqual([]);
});

test("optimize's JSON keeps its fields and their types", () => {
  const report = optimizeJson(
    result({ notes: ['A note.'], rows: [row('BenchmarkGet', 2, 3, { mutexes: ['Cache.mu'] })] }),
  );
  expect(missingFrom(fieldsOf(report), released.optimizeFields)).toEqual([]);
});
