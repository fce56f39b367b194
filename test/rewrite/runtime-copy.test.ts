import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { execa } from 'execa';
import { inspectRuntime, installRuntime, removeRuntime } from '../../src/edit/runtime-copy.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { analyze } from '../../src/strategies/analyze.js';
import { choose } from '../../src/strategies/choose.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import { contentsOf, go, goMod, tree, writeTree } from '../support/go-tree.js';
import { patchAll, planPatch, revertAll, STRATEGIES } from '../support/patching.js';
import { moduleWith, STORE } from './sample.js';

const HOME = 'internal/optilib';
const MAIN_FILE = `${HOME}/optilib.go`;
const runtimeFiles = (dir: string) => Object.keys(contentsOf(join(dir, HOME)));

const MODULE = { dir: '.', path: 'example.com/m' };
const inspect = (dir: string) => inspectRuntime(dir, MODULE);

/** A module as release 1 patched it, with both strategies. */
function patchedByRelease1(): string {
  const dir = tree({});
  cpSync(join(PACKAGE_ROOT, 'test/fixtures/runtime/release-1'), dir, { recursive: true });
  return dir;
}

async function install(dir: string, ...parts): Promise<string> {
  for (const { file, after } of await installRuntime(dir, MODULE, new Set(parts))) {
    if (after === undefined) rmSync(join(dir, file));
    else writeTree(dir, { [file]: after });
  }
  return dir;
}

function change(dir: string, file: string, edit: (text: string) => string): void {
  writeTree(dir, { [file]: edit(contentsOf(dir)[file]) });
}

function setVersion(dir: string, version: number): void {
  writeTree(dir, { [MAIN_FILE]: contentsOf(dir)[MAIN_FILE].replace(/Version = \d+/, `Version = ${version}`) });
}

test.each(STRATEGIES)('%s carries only its own files, which build under an old go line', async (strategy) => {
  const dir = moduleWith({ 'go.mod': 'module example.com/m\n\ngo 1.12\n', 'store.go': STORE });
  await patchAll(dir, strategy);
  const other = STRATEGIES.find((each) => each !== strategy);
  expect(runtimeFiles(dir).filter((name) => name.startsWith(other) || /\.mod|\//.test(name))).toEqual([]);
  await go(dir, ['build', './...']);
});

test('a later run patches only what is new, and adds the files of the other strategy', async () => {
  const dir = moduleWith({ 'store.go': STORE });
  await patchAll(dir, 'portable');
  writeTree(dir, { 'new/store.go': STORE });
  const { changes } = await patchAll(dir, 'htm');
  expect(changes.map(({ file }) => file).filter((file) => !file.startsWith(`${HOME}/htm`))).toEqual(['new/store.go']);
  await go(dir, ['build', './...']);
});

test('a new section on a converted mutex gets a name of its own', async () => {
  const dir = moduleWith({ 'store.go': STORE });
  await patchAll(dir, 'portable');
  const earlier = 'int {\n\ts.mu.RLock()\n\t_ = s.n\n\ts.mu.RUnlock()\n';
  writeTree(dir, { 'store.go': contentsOf(dir)['store.go'].replace('int {\n', earlier) });
  const { diff } = await patchAll(dir, 'portable');
  expect(diff.match(/^\+\t\w.*/gm)).toEqual(['+\ttoken2 := s.mu.ElidedRLock()', '+\ts.mu.ElidedRUnlock(token2)']);
  await go(dir, ['build']);
});

test('the copy for portable is small, and its own tests cover it', async () => {
  const dir = await install(moduleWith({}), 'portable');
  const texts = Object.values(contentsOf(join(dir, HOME)));
  expect(texts.length).toBeLessThanOrEqual(6);
  expect(texts.join('').match(/\n/g).length).toBeLessThanOrEqual(550);
  const { stdout } = await execa('go', ['test', '-cover', `./${HOME}`], { cwd: dir });
  expect(Number(/coverage: ([\d.]+)%/.exec(stdout)[1])).toBeGreaterThanOrEqual(85);
});

test("release 1's copy still builds, and is upgraded even when there is nothing else to patch", async () => {
  const dir = patchedByRelease1();
  writeTree(dir, { [`${HOME}/BUILD.bazel`]: '# mine\n' });
  expect(await inspect(dir)).toMatchObject({ state: 'older', version: 1, parts: ['portable', 'htm'], edited: [] });
  await go(dir, ['build', './...']);

  await patchAll(dir, 'portable');
  const fresh = await install(moduleWith({}), 'portable', 'htm');
  expect(contentsOf(join(dir, HOME))).toEqual({ ...contentsOf(join(fresh, HOME)), 'BUILD.bazel': '# mine\n' });
  expect(await inspect(dir)).toMatchObject({ state: 'current', foreign: [`${HOME}/BUILD.bazel`] });
  await go(dir, ['build', './...']);

  await revertAll(dir);
  expect(runtimeFiles(dir)).toEqual(['BUILD.bazel']);
});

test("release 1's copy for one strategy gains no files of the other", async () => {
  const dir = patchedByRelease1();
  for (const name of runtimeFiles(dir).filter((each) => each.startsWith('htm'))) rmSync(join(dir, HOME, name));
  expect(await inspect(dir)).toMatchObject({ state: 'older', parts: ['portable'] });
  const fresh = await install(moduleWith({}), 'portable');
  expect(runtimeFiles(await install(dir))).toEqual(runtimeFiles(fresh));
});

test('a copy that is not there is missing, whatever else is in its folder', async () => {
  const dir = moduleWith({ [`${HOME}/mine.go`]: 'package optilib\n' });
  expect(await inspect(dir)).toMatchObject({ state: 'missing', foreign: [`${HOME}/mine.go`] });
});

test.each([
  ['its code', (text) => text.replace('m.gate.revoke(true)', '')],
  ['a build constraint on top', (text) => `//go:build ignore\n\n${text}`],
  ['code above the header', (text) => `/* a */ package optilib /* b */\n${text}`],
])('a change to %s is found, and is neither overwritten nor deleted', async (_, edit) => {
  const [dir, file] = [await install(moduleWith({}), 'portable'), `${HOME}/portable.go`];
  change(dir, file, edit);
  expect(await inspect(dir)).toMatchObject({ state: 'altered', differences: [{ file, change: 'edited' }] });
  await expect(install(dir, 'portable')).rejects.toThrow(/portable.go differs from every released copy/);
  expect(await installRuntime(dir, MODULE, new Set())).toEqual([]);
  expect((await removeRuntime(dir, MODULE)).map((each) => each.file)).not.toContain(file);
});

test('an added or removed file alters a copy, and a patch puts the removed one back', async () => {
  const dir = await install(moduleWith({}), 'portable');
  writeTree(dir, { [`${HOME}/mine.go`]: 'package optilib\n' });
  rmSync(join(dir, MAIN_FILE));
  const added = { file: `${HOME}/mine.go`, change: 'added' };
  expect((await inspect(dir)).differences).toEqual([added, { file: MAIN_FILE, change: 'removed' }]);
  expect((await inspect(await install(dir))).differences).toEqual([added]);
});

test('tests are no part of the comparison, and changes to them are kept', async () => {
  const [dir, file] = [await install(moduleWith({}), 'portable'), `${HOME}/portable_contract_test.go`];
  change(dir, file, (text) => `${text}// More.\n`);
  writeTree(dir, { [`${HOME}/mine_test.go`]: 'package optilib\n' });
  expect(await inspect(dir)).toMatchObject({ state: 'current', edited: [file], foreign: [`${HOME}/mine_test.go`] });
  expect(contentsOf(await install(dir, 'htm'))[file]).toContain('// More.');
});

test('go fix may remove the old build lines of a copy', async () => {
  const dir = patchedByRelease1();
  change(dir, `${HOME}/race.go`, (text) => text.replace('// +build race\n', ''));
  expect((await inspect(dir)).state).toBe('older');
});

test('a current copy is left alone, licence header and all', async () => {
  const dir = moduleWith({ 'store.go': STORE });
  await patchAll(dir, 'portable');
  for (const [name, text] of Object.entries(contentsOf(join(dir, HOME)))) {
    writeTree(dir, { [`${HOME}/${name}`]: `// Copyright Example.\n\n${text}`.replaceAll('\n', '\r\n') });
  }
  expect((await planPatch(dir, 'portable')).changes).toEqual([]);
  await revertAll(dir);
  expect(contentsOf(dir)).toEqual({ 'go.mod': goMod('example.com/m'), 'store.go': STORE });
});

test('a newer copy is used but never downgraded', async () => {
  const dir = moduleWith({ 'store.go': STORE });
  await patchAll(dir, 'portable');
  setVersion(dir, 999);
  writeTree(dir, { 'new/store.go': STORE });
  expect((await planPatch(dir, 'portable')).changes.map(({ file }) => file)).toEqual(['new/store.go']);
  await expect(planPatch(dir, 'htm')).rejects.toMatchObject({ message: /newer gocc/, fix: 'Upgrade gocc.' });
});

test.each([
  [{ [`${HOME}/mine.go`]: 'package optilib\n' }, /gocc did not write it/],
  [{ 'internal/go.mod': goMod('example.com/internal') }, /module of its own/],
])("someone else's place is never taken, even if the analysis did not see it", async (files, message) => {
  const dir = moduleWith({ 'store.go': STORE });
  const analysis = await analyze(dir);
  writeTree(dir, files);
  await expect(rewrite(analysis, choose(analysis, { strategy: 'auto', rtm: false }))).rejects.toThrow(message);
  expect((await planPatch(dir, 'portable')).changes).toEqual([]);
  expect((await revertAll(dir)).changes).toEqual([]);
});

test('each module that is patched gets its own copy', async () => {
  const dir = moduleWith({
    'go.work': 'go 1.19\n\nuse (\n\t.\n\t./nested\n\t./idle\n)\n',
    'store.go': STORE,
    'nested/go.mod': goMod('example.com/nested/v2'),
    'nested/deep/store.go': STORE,
    'idle/go.mod': goMod('example.com/idle'),
    'idle/idle.go': 'package idle\n',
  });
  const original = contentsOf(dir);
  await patchAll(dir, 'portable');
  const patched = contentsOf(dir);
  expect(
    Object.keys(patched)
      .filter((file) => file.endsWith(MAIN_FILE))
      .sort(),
  ).toEqual([MAIN_FILE, `nested/${MAIN_FILE}`]);
  expect(patched['nested/deep/store.go']).toContain('"example.com/nested/v2/internal/optilib"');
  await go(dir, ['build', './...', './nested/...']);
  await revertAll(dir);
  expect(contentsOf(dir)).toEqual(original);
});

test('vendored code is left alone, and the build stays consistent', async () => {
  const dir = moduleWith({
    'go.mod': goMod('example.com/m', '\nrequire example.com/dep v1.0.0\n'),
    'store.go': STORE,
    'use.go': 'package m\n\nimport _ "example.com/dep"\n',
    'vendor/modules.txt': '# example.com/dep v1.0.0\n## explicit\nexample.com/dep\n',
    'vendor/example.com/dep/store.go': STORE,
  });
  const { changes } = await patchAll(dir, 'portable');
  expect(changes.map(({ file }) => file).filter((file) => !file.startsWith(HOME))).toEqual(['store.go']);
  await go(dir, ['build', '-mod=vendor', './...']);
});

test('with no go.mod, the import path comes from the git remote, and no go.mod is added', async () => {
  const dir = tree({ 'store.go': STORE });
  await execa('git', ['init', '-q'], { cwd: dir });
  await execa('git', ['remote', 'add', 'origin', 'https://example.com/owner/store.git'], { cwd: dir });
  await patchAll(dir, 'portable');
  expect(contentsOf(dir)['store.go']).toContain('"example.com/owner/store/internal/optilib"');
  expect(contentsOf(dir)['go.mod']).toBeUndefined();
  await go(dir, ['mod', 'init', 'example.com/owner/store']);
  await go(dir, ['build', './...']);
});
