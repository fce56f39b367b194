// The check cannot be dodged through the runtime, and the first release's patches still check and revert.

import { cpSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { checkText } from '../../src/report/check.js';
import { analyze } from '../../src/strategies/analyze.js';
import { contentsOf, copyFixture, fixturePath, go, goMod, tree, writeTree } from '../support/go-tree.js';
import { patchAll, revertAll, STRATEGIES } from '../support/patching.js';
import { moduleWith, STORE } from './sample.js';

const HOME = 'internal/optilib';
const check = (dir: string) => analyze(dir, { onlyPatches: true });
const problemsIn = async (dir: string) => [
  ...new Set((await check(dir)).problems.map(({ level, reason }) => `${level} ${reason}`)),
];

function editAll(dir: string, change: (text: string, file: string) => string): void {
  writeTree(dir, Object.fromEntries(Object.entries(contentsOf(dir)).map(([file, text]) => [file, change(text, file)])));
}

describe.each(STRATEGIES)('%s', (strategy) => {
  let patched: Record<string, string>;
  beforeAll(async () => {
    const dir = moduleWith({ 'store.go': STORE });
    await patchAll(dir, strategy);
    patched = contentsOf(dir);
  });
  const unmarked = () => tree({ ...patched, 'store.go': patched['store.go'].replace(/\t\/\/ gocc:.*\n/, '') });

  test('a healthy tree gets one line', async () => {
    expect(checkText(await check(tree(patched)))).toBe('The patch of 1 mutex is still safe.\n');
  });

  test('a deleted runtime fails the check; patch brings it back, and revert does without it', async () => {
    const [dir, other] = [unmarked(), unmarked()];
    for (const each of [dir, other]) rmSync(join(each, 'internal'), { recursive: true });
    expect(await problemsIn(dir)).toEqual(['error runtime-missing']);
    await patchAll(dir, strategy);
    expect(await problemsIn(dir)).toEqual([]);

    await revertAll(other);
    expect(contentsOf(other)).toEqual({ 'go.mod': patched['go.mod'], 'store.go': STORE });
  });

  test('a runtime that was moved, renamed and stripped of its headers fails the check', async () => {
    const dir = unmarked();
    renameSync(join(dir, HOME), join(dir, 'internal/locks'));
    editAll(dir, (text) => text.replaceAll('optilib', 'locks').replace(/^\/\/ Code generated.*\n/, ''));
    expect(await problemsIn(dir)).toEqual(['error runtime-missing']);
  });

  test('an edited runtime fails the check, and revert keeps it', async () => {
    const dir = unmarked();
    editAll(dir, (text, file) => (file === `${HOME}/optilib.go` ? `${text}\nfunc Mine() {}\n` : text));
    expect(await problemsIn(dir)).toEqual(['error runtime-altered']);

    const { notes } = await revertAll(dir);
    expect(notes).toEqual([`${HOME} stays, because it has code that gocc did not write: ${HOME}/optilib.go.`]);
    expect(contentsOf(dir)).toMatchObject({
      'store.go': STORE,
      [`${HOME}/optilib.go`]: expect.stringContaining('Mine'),
    });
    await go(dir, ['build', './...']);
  });

  test('what the first release wrote passes the check, and reverts to the bytes', async () => {
    const dir = copyFixture('rewrite/shapes');
    const original = contentsOf(dir);
    const released = fixturePath('rewrite/release-1');
    for (const name of readdirSync(released).filter((each) => each.endsWith(`.${strategy}`)))
      writeTree(dir, { [name.replace(`.${strategy}`, '')]: readFileSync(join(released, name), 'utf8') });
    cpSync(fixturePath('runtime/release-1/internal'), join(dir, 'internal'), { recursive: true });

    const { problems, sections } = await check(dir);
    // Some of its transactions take a second lock, which that runtime cannot make safe.
    const others = problems.filter(({ reason }) => reason !== 'old-transaction');
    expect(others).toMatchObject([
      { level: 'note', reason: 'runtime-old', fix: expect.stringContaining('gocc patch') },
    ]);
    expect(sections.length).toBeGreaterThan(20);
    await revertAll(dir);
    expect(contentsOf(dir)).toEqual(original);
  });
});

test("an inner lock fails the check under the first release's transactions, until the runtime is upgraded", async () => {
  const dir = copyFixture('runtime/release-1');
  editAll(dir, (text, file) =>
    file === 'counter/counter.go'
      ? `${text.replace(/FastLock\(.*\)\n/, '$&\tinner.Lock() //gocc:ignore\n\tinner.Unlock()\n')}\nvar inner sync.Mutex\n`
      : text,
  );
  expect((await problemsIn(dir)).sort()).toEqual(['error old-transaction', 'note runtime-old']);
  await patchAll(dir, 'portable');
  expect(await problemsIn(dir)).toEqual([]);
});

test("revert keeps a file of the user's beside the runtime", async () => {
  const dir = moduleWith({ 'store.go': STORE });
  await patchAll(dir, 'portable');
  writeTree(dir, { [`${HOME}/OWNERS`]: 'me\n' });
  expect((await revertAll(dir)).notes).toEqual([`What gocc did not write stays in ${HOME}: ${HOME}/OWNERS.`]);
  expect(Object.keys(contentsOf(dir)).sort()).toEqual(['go.mod', `${HOME}/OWNERS`, 'store.go']);
});

test('a patched package that became a module of its own is checked, and reverts to code that builds', async () => {
  const dir = moduleWith({ 'doc.go': 'package m\n', 'sub/store.go': STORE });
  await patchAll(dir, 'portable');
  writeTree(dir, { 'sub/go.mod': goMod('example.com/m/sub'), 'go.work': 'go 1.19\n\nuse (\n\t.\n\t./sub\n)\n' });
  expect(await problemsIn(dir)).toEqual([]);
  await revertAll(dir);
  expect(contentsOf(dir)['sub/store.go']).toBe(STORE);
  expect(Object.keys(contentsOf(dir)).join()).not.toContain('optilib');
});

test.each([
  ['a syntax error', { 'sub/store.go': (text) => `${text}\nfunc {\n` }],
  ['a broken go.mod', { 'sub/go.mod': () => '' }],
])('a patch that %s hides fails the check', async (_, changes) => {
  const dir = moduleWith({ 'doc.go': 'package m\n', 'sub/store.go': STORE.replace(/\bR(Lock|Unlock)/g, '$1') });
  await patchAll(dir, 'rwmutex');
  for (const [file, change] of Object.entries(changes)) writeTree(dir, { [file]: change(contentsOf(dir)[file]) });
  expect(await problemsIn(dir)).toEqual(['error unreadable-patch']);
});
