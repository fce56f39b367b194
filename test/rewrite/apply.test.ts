import { chmodSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { applyPatch } from '../../src/edit/apply.js';
import { choose } from '../../src/strategies/choose.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import { contentsOf, tree, writeTree } from '../support/go-tree.js';
import { planPatch } from '../support/patching.js';
import { moduleWith, STORE } from './sample.js';

const EDIT = { file: 'a.go', before: 'old', after: 'new' };

test('planning a patch writes nothing', async () => {
  const dir = moduleWith({ 'store.go': STORE });
  const original = contentsOf(dir);
  expect((await planPatch(dir, 'portable')).changes).not.toEqual([]);
  expect(contentsOf(dir)).toEqual(original);
});

test('a file keeps its mode', async () => {
  const dir = tree({ 'a.go': 'old' });
  chmodSync(join(dir, 'a.go'), 0o750);
  await applyPatch(dir, { changes: [EDIT] });
  expect(contentsOf(dir)).toEqual({ 'a.go': 'new' });
  expect(statSync(join(dir, 'a.go')).mode & 0o777).toBe(0o750);
});

test.each([
  ['was edited', { file: 'b.go', before: 'older', after: 'new' }],
  ['has appeared', { file: 'b.go', after: 'new' }],
  ['has gone', { file: 'c.go', before: 'old' }],
])('nothing is written when a file %s since', async (_, change) => {
  const dir = tree({ 'a.go': 'old', 'b.go': 'old' });
  await expect(applyPatch(dir, { changes: [EDIT, change] })).rejects.toThrow(`${change.file} changed while`);
  expect(contentsOf(dir)).toEqual({ 'a.go': 'old', 'b.go': 'old' });
});

test('a write that fails undoes the earlier ones', async () => {
  const dir = tree({ 'a.go': 'old' });
  // Only the rename finds that a directory is in the way.
  const changes = [
    EDIT,
    { file: 'new.go', after: 'new' },
    { file: 'b', after: 'a file' },
    { file: 'b/c.go', after: '' },
  ];
  await expect(applyPatch(dir, { changes })).rejects.toThrow('Cannot write b:');
  expect(readdirSync(dir)).toEqual(['a.go']);
  expect(contentsOf(dir)).toEqual({ 'a.go': 'old' });
});

test('nothing is written through a symbolic link', async () => {
  const [dir, outside] = [tree(), tree()];
  symlinkSync(outside, join(dir, 'internal'));
  const changes = [{ file: 'internal/optilib/optilib.go', after: 'new' }];
  await expect(applyPatch(dir, { changes })).rejects.toThrow('internal is a symbolic link');
  expect(contentsOf(outside)).toEqual({});
});

test('a file that is not UTF-8 is refused, not mangled', async () => {
  const dir = tree();
  writeFileSync(join(dir, 'a.go'), Buffer.from([0xe9]));
  await expect(applyPatch(dir, { changes: [{ ...EDIT, before: '\uFFFD' }] })).rejects.toThrow('Cannot read a.go');
});

test.each([`// Moved down.\n${STORE}`, 'package m\n\nfunc {'])(
  'a file edited after the analysis is refused',
  async (text) => {
    const dir = moduleWith({ 'store.go': STORE });
    const analysis = await analyze(dir);
    writeTree(dir, { 'store.go': text });
    await expect(rewrite(analysis, choose(analysis, { strategy: 'auto', rtm: false }))).rejects.toThrow(
      'store.go changed while',
    );
  },
);
