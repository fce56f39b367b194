// Reverting code that people have worked on since it was patched.

import { expect, test } from '@jest/globals';
import { contentsOf, go, writeTree } from '../support/go-tree.js';
import { patchAll, revertAll, STRATEGIES } from '../support/patching.js';
import { moduleWith, STORE } from './sample.js';

const SIZE = 'package m\n\nfunc (s *store) size() int {\n\ts.mu.RLock()\n\tdefer s.mu.RUnlock()\n\treturn s.n\n}\n';
const EMBEDDED = STORE.replace(
  'mu sync.RWMutex // guards n\n\tn  int          // a count',
  'sync.RWMutex\n\tn int',
).replaceAll('s.mu.', 's.');

function edit(dir: string, file: string, change: (text: string) => string): void {
  writeTree(dir, { [file]: change(contentsOf(dir)[file]) });
}

test('code that was never patched has nothing to revert', async () => {
  expect(await revertAll(moduleWith({ 'store.go': STORE }))).toEqual({ changes: [], diff: '' });
});

test.each(STRATEGIES)("%s: renamed variables, test files and other platforms' files are reverted", async (strategy) => {
  const dir = moduleWith({ 'store.go': STORE, 'size.go': SIZE });
  await patchAll(dir, strategy);
  const copy = contentsOf(dir)['size.go'].replace(/\b(token|optiLock)\b/g, 'held');
  const files = (text: string) => ({
    'a_windows.go': text.replace('size', 'a'),
    'b_test.go': text.replace('size', 'b'),
  });
  writeTree(dir, files(copy));
  await revertAll(dir);
  expect(contentsOf(dir)).toEqual({ 'go.mod': expect.any(String), 'store.go': STORE, 'size.go': SIZE, ...files(SIZE) });
});

test('a mutex whose sections were all put back by hand gets its type back', async () => {
  const dir = moduleWith({ 'store.go': STORE });
  await patchAll(dir, 'portable');
  edit(dir, 'store.go', (text) => text.replace('token := ', '').replaceAll('Elided', '').replace('(token)', '()'));
  await revertAll(dir);
  expect(contentsOf(dir)).toEqual({ 'go.mod': expect.any(String), 'store.go': STORE });
});

test('an embedded mutex is spelt out once its holder has a lock method of its own', async () => {
  const dir = moduleWith({ 'store.go': EMBEDDED });
  await patchAll(dir, 'htm');
  writeTree(dir, { 'later.go': 'package m\n\nfunc (s *store) RLock() {}\n' });
  await revertAll(dir);
  expect(contentsOf(dir)['store.go']).toBe(EMBEDDED.replace('s.RLock', 's.RWMutex.RLock'));
});

test('the runtime stays for code that uses it by itself', async () => {
  const dir = moduleWith({ 'store.go': STORE });
  await patchAll(dir, 'portable');
  edit(dir, 'store.go', (text) => `${text}\nvar counters = optilib.ReadCounters\n`);
  expect((await revertAll(dir)).notes).toEqual(['internal/optilib stays, because store.go imports it.']);
  expect(contentsOf(dir)['store.go']).toContain('mu sync.RWMutex');
  await go(dir, ['build']);
});

test.each([
  ['does not parse', (text: string) => `${text}\nfunc {\n`, 'this file is patched, but cannot be parsed'],
  [
    'passes the token straight on',
    (text: string) => text.replace(/\ttoken :=.*\n/, '').replace('(token)', '(s.mu.ElidedRLock())'),
    'size.go:5 uses the runtime in a way that gocc did not write',
  ],
])('nothing is reverted while a patched file %s', async (_, change, message) => {
  const dir = moduleWith({ 'store.go': STORE, 'size.go': SIZE });
  await patchAll(dir, 'portable');
  edit(dir, 'size.go', change);
  await expect(revertAll(dir)).rejects.toThrow(message);
});
