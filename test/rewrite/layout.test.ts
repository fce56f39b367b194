// Whatever a file looks like, the patch changes only what it must, git applies its diff, and revert undoes it.

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { execa } from 'execa';
import { analyze } from '../../src/strategies/analyze.js';
import type { Patch } from '../../src/edit/patch.js';
import { revert } from '../../src/strategies/revert.js';
import { contentsOf, go, goMod, tree } from '../support/go-tree.js';
import { patchAll, planPatch, revertAll, STRATEGIES } from '../support/patching.js';
import { moduleWith, STORE } from './sample.js';

async function gitApply(dir: string, { diff, diffRoot = '.' }: Patch): Promise<void> {
  await execa('git', ['apply', '--whitespace=nowarn'], { cwd: join(dir, diffRoot), input: diff });
}

const SAVED_AS: Record<string, (text: string) => string> = {
  'crlf/store.go': (text) => text.replaceAll('\n', '\r\n'),
  'bom/store.go': (text) => `\uFEFF${text}`,
  'unfinished/store.go': (text) => text.trimEnd(),
  'all/a "größe" 世界.go': (text) => `\uFEFF${text.trimEnd().replaceAll('\n', '\r\n')}`,
  'spaces/my store.go': (text) => text,
  'emoji/store.go': (text) => text.replace('guards n', '😀 größe').replace('package m', '// 😀\npackage m'),
};

describe.each(STRATEGIES)('%s', (strategy) => {
  test('line endings, a byte-order mark and odd names make no difference', async () => {
    const saved = (text: string) =>
      Object.fromEntries(Object.entries(SAVED_AS).map(([file, save]) => [file, save(text)]));
    const dir = moduleWith({ 'store.go': STORE, ...saved(STORE) });
    const original = contentsOf(dir);

    await gitApply(dir, await planPatch(dir, strategy));
    const patched = contentsOf(dir);
    expect(patched['store.go']).toContain('optilib.');
    expect(patched).toMatchObject(saved(patched['store.go']));

    await gitApply(dir, await revert(await analyze(dir)));
    expect(contentsOf(dir)).toEqual(original);
  });

  test('a file that was never formatted is not reformatted', async () => {
    const untidy = '\nfunc  other( )  int{return 1+\n2}\n\n\n\nvar x=1\r\n';
    const dir = moduleWith({
      'store.go': STORE,
      'far/store.go': STORE + untidy,
      'spaces/store.go': STORE.replaceAll('\t', '  '),
    });
    const original = contentsOf(dir);
    await patchAll(dir, strategy);
    const patched = contentsOf(dir);
    expect(patched['far/store.go']).toBe(patched['store.go'] + untidy);
    expect(patched['spaces/store.go']).toContain('optilib.');
    expect(patched['spaces/store.go']).not.toContain('\t');

    await revertAll(dir);
    expect(contentsOf(dir)).toEqual(original);
  });

  test('a one-line function that grows too long is broken up as gofmt would', async () => {
    const line = 'func (s *store) numberOfThings() int { s.mu.RLock(); defer s.mu.RUnlock(); return s.n + s.n }';
    const dir = moduleWith({ 'store.go': `${STORE}\n${line}\n` });
    await patchAll(dir, strategy);
    expect(contentsOf(dir)['store.go']).toMatch(/numberOfThings\(\) int {\n(\t.*\n){3,4}} \/\/ gocc:.*\n$/);
    expect((await analyze(dir)).problems).toEqual([]);
  });
});

test('a marker never lands inside a string or a comment', async () => {
  const code = [
    'func (s *store) a() (int, string) { s.mu.Lock(); defer s.mu.Unlock(); return s.n, `one\ntwo` }',
    'func (s *store) b() int { s.mu.Lock(); defer s.mu.Unlock(); return s.n } /* one\ntwo */',
    'func (s *store) c() int { s.mu.Lock(); n := s.n; s.mu.Unlock(); return n } // mine',
    'func (s *store) d() int {\n\tif s == nil {\n\t\treturn 0\n\t} else if s.mu.Lock(); s.n > 0 {\n\t\ts.mu.Unlock()\n\t\treturn 1\n\t}\n\ts.mu.Unlock()\n\treturn 2\n}',
  ];
  const dir = moduleWith({ 'store.go': `${STORE}\n${code.join('\n\n')}\n` });
  await patchAll(dir, 'portable');
  const patched = contentsOf(dir)['store.go'];
  expect(patched.match(/gocc:readonly/g)).toHaveLength(4);
  expect((await analyze(dir)).problems).toEqual([]);
  expect(patched.match(/one\ntwo/g)).toHaveLength(2);
  await go(dir, ['build']);

  await revertAll(dir);
  expect(contentsOf(dir)['store.go']).not.toContain('gocc');
  expect(contentsOf(dir)['store.go']).toMatch(/} \/\/ mine\n/);
});

describe('a directory that is part of something larger', () => {
  const FILES = { 'go.mod': goMod('example.com/m'), 'sub dir/a/store.go': STORE, 'other/store.go': STORE };
  const filesOf = ({ diff }: Patch) => [...diff.matchAll(/^\+\+\+ b\/(.*)/gm)].map(([, file]) => file);

  test('the runtime goes to the root of the module, and the diff starts there', async () => {
    const root = tree(FILES);
    const dir = join(root, 'sub dir');
    const patch = await planPatch(dir, 'portable');
    expect(patch.diffRoot).toBe('..');
    expect(patch.changes.map(({ file }) => file)).toEqual(
      expect.arrayContaining(['../internal/optilib/optilib.go', 'a/store.go']),
    );

    await gitApply(dir, patch);
    expect(contentsOf(root)).toMatchObject({
      'other/store.go': STORE,
      'sub dir/a/store.go': expect.stringContaining('ElidedRLock'),
    });
    expect(readdirSync(dir)).toEqual(['a']);
  });

  test('in a git work tree, the diff starts at its top, and applies there and in the module', async () => {
    for (const from of ['.', 'services/m']) {
      const top = tree({ 'services/m/go.mod': goMod('example.com/m'), 'services/m/store.go': STORE });
      await execa('git', ['init', '-q'], { cwd: top });
      const dir = join(top, 'services/m');
      const patch = await planPatch(dir, 'portable');
      expect(patch.diffRoot).toBe('../..');
      expect(filesOf(patch)).toContain('services/m/store.go');

      await gitApply(join(top, from), { ...patch, diffRoot: '.' });
      expect(contentsOf(dir)).toMatchObject(Object.fromEntries(patch.changes.map(({ file, after }) => [file, after])));
    }
  });

  test('revert keeps the runtime for the rest of the module', async () => {
    const root = tree({ 'go.mod': goMod('example.com/m'), 'a/store.go': STORE, 'b/store.go': STORE });
    const original = contentsOf(root);
    await patchAll(root, 'portable');

    const { notes } = await revertAll(join(root, 'a'));
    expect(notes).toEqual(['../internal/optilib stays, because ../b/store.go imports it.']);
    await go(root, ['build', './...']);
    await revertAll(join(root, 'b'));
    expect(contentsOf(root)).toEqual(original);
  });

  test('a mutex keeps its type while a section outside is still elided', async () => {
    const user = (name: string) =>
      `package ${name}\n\nimport "example.com/m/internal/state"\n\nfunc get() int {\n\tstate.Mu.RLock()\n\tdefer state.Mu.RUnlock()\n\treturn state.N\n}\n`;
    const root = moduleWith({
      'internal/state/state.go': 'package state\n\nimport "sync"\n\nvar Mu sync.RWMutex\n\nvar N int\n',
      'a/a.go': user('a'),
      'b/b.go': user('b'),
    });
    const original = contentsOf(root);
    await patchAll(root, 'portable');
    await revertAll(join(root, 'a'));
    await go(root, ['build', './...']);

    const { changes, notes } = await revertAll(join(root, 'internal'));
    expect(changes).toEqual([]);
    expect(notes[0]).toMatch(/keeps its type, because \.\.\/b\/b\.go:7 is still patched/);
    await go(root, ['build', './...']);
    await revertAll(root);
    expect(contentsOf(root)).toEqual(original);
  });
});
