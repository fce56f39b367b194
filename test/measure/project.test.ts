import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { downloadModules } from '../../src/checkout/download.js';
import { Project } from '../../src/checkout/project.js';
import { contentsOf, goMod, tree } from '../support/go-tree.js';
import { openProject } from './open.js';

const LIB = { 'lib/go.mod': goMod('example.com/lib'), 'lib/lib.go': 'package lib\nconst Name = "lib"' };
const APP = 'package app\nimport "example.com/lib"\nconst Name = lib.Name';
const replacing = (dir: string) =>
  goMod('example.com/app', `require example.com/lib v1.0.0\nreplace (\n\texample.com/lib => ${dir} // ours\n)\n`);

function summary(project: Project) {
  return project.packages.map(({ dir, broken }) => (broken === undefined ? dir : `${dir} is broken`)).sort();
}

/** Whether a change to the copy of lib reaches the build of app. */
async function seesChange(project: Project, file: string) {
  await project.copy.checkOut([{ file, after: 'package lib' }]);
  return (await project.compile(project.affectedBy([file]))).get('example.com/app')?.includes('lib.Name');
}

describe('the scratch copy builds', () => {
  test('a part of a module, with the dependents outside that part', async () => {
    const root = tree({
      'go.mod': goMod('example.com'),
      'lib/lib.go': LIB['lib/lib.go'],
      'app/app.go': APP,
      'other/other.go': 'package other',
      'top/top_test.go': 'package top_test\nimport _ "example.com/app"',
    });
    const project = await openProject(join(root, 'lib'), {}, ['..']);
    expect(
      project
        .affectedBy(['lib.go'])
        .map(({ dir }) => dir)
        .sort(),
    ).toEqual(['.', '../app', '../top']);
  });

  test('a module with a relative replace', async () => {
    const root = tree({ ...LIB, 'app/go.mod': replacing('../lib'), 'app/app.go': APP });
    expect(summary(await openProject(join(root, 'app')))).toEqual(['.']);
  });

  test('several modules, where an absolute replace leads to the copy', async () => {
    const root = tree({ ...LIB, 'app/app.go': APP });
    writeFileSync(join(root, 'app/go.mod'), replacing(join(root, 'lib')));
    const before = contentsOf(root);
    expect(await seesChange(await openProject(root, {}, ['app', 'lib']), 'lib/lib.go')).toBe(true);
    expect(contentsOf(root)).toEqual(before);
  });

  test('the other modules of a go.work, and one that it does not use', async () => {
    const root = tree({
      ...LIB,
      'go.work': 'go 1.19\nuse (\n\t./app\n\t./lib\n)',
      'app/go.mod': goMod('example.com/app'),
      'app/app.go': APP,
      'lib/tool/go.mod': goMod('example.com/tool'),
      'lib/tool/tool.go': 'package tool',
    });
    const project = await openProject(join(root, 'lib'), {}, ['.', 'tool']);
    expect(summary(project)).toEqual(['.', '../app', 'tool']);
    expect(await seesChange(project, 'lib.go')).toBe(true);
  });

  test('a module with a vendor directory', async () => {
    const root = tree({
      'go.mod': goMod('example.com/app', 'require example.com/lib v1.0.0\n'),
      'app.go': APP,
      'vendor/modules.txt': '# example.com/lib v1.0.0\n## explicit; go 1.19\nexample.com/lib\n',
      'vendor/example.com/lib/lib.go': LIB['lib/lib.go'],
    });
    expect(summary(await openProject(root, { sandbox: true }))).toEqual(['.']);
  });

  test('code with no go.mod, which gets none', async () => {
    const dir = tree({ 'lib/lib.go': LIB['lib/lib.go'], 'app/app.go': APP });
    const project = await Project.open(
      { dir, modules: [{ path: 'example.com', dir: '.', hasGoMod: false }] },
      tree(),
      {},
    );
    expect(summary(project)).toEqual(['app', 'lib']);
    expect(readdirSync(dir)).toEqual(['app', 'lib']);
  });
});

test('a replace that leaves the confined directory is not followed', async () => {
  const dir = join(tree({ ...LIB, 'app/go.mod': replacing('../lib'), 'app/app.go': APP }), 'app');
  const outcome = await openProject(dir, { confineTo: dir }).then(summary, (error) => [error.message]);
  expect(outcome).toEqual([expect.stringMatching(/is broken|does not build/)]);
});

test("a change to a linked file does not reach the user's file", async () => {
  const dir = tree({ 'go.mod': goMod('example.com/m'), 'real.txt': 'package m' });
  symlinkSync(join(dir, 'real.txt'), join(dir, 'm.go'));
  const { copy } = await openProject(dir);
  await copy.checkOut([]);
  writeFileSync(copy.pathOf('m.go'), 'written by a test');
  expect(readFileSync(join(dir, 'real.txt'), 'utf8')).toBe('package m');
  await expect(copy.checkCurrent([{ file: 'm.go', before: 'package edited' }])).rejects.toThrow(/m.go changed/);
});

test('with no Go toolchain the message says how to get one', async () => {
  await expect(openProject(tree(), { goEnv: { PATH: tree() } })).rejects.toMatchObject({
    message: 'No Go toolchain was found on PATH.',
    fix: expect.stringContaining('go.dev/dl'),
  });
});

describe('modules download beforehand', () => {
  const module = () => tree({ 'go.mod': goMod('example.com/app', 'require example.com/lib v1.0.0\n'), 'app.go': APP });

  test('into a cache with which the sandbox builds offline', async () => {
    const source = join(tree(LIB), 'lib');
    const proxy = tree({
      'example.com/lib/@v/v1.0.0.mod': LIB['lib/go.mod'],
      'example.com/lib/@v/v1.0.0.info': '{"Version":"v1.0.0"}',
    });
    const git = (...args) => execFileSync('git', args, { cwd: source, encoding: 'utf8', stdio: 'pipe' }).trim();
    git('init');
    git('add', '.');
    git(
      'archive',
      '--prefix=example.com/lib@v1.0.0/',
      '-o',
      join(proxy, 'example.com/lib/@v/v1.0.0.zip'),
      git('write-tree'),
    );

    const dir = module();
    const env = { GOPROXY: `file://${proxy}`, GOSUMDB: 'off' };
    const tidying = { ...process.env, ...env, GOMODCACHE: tree(), GOFLAGS: '-modcacherw' };
    execFileSync('go', ['mod', 'tidy'], { cwd: dir, env: tidying, stdio: 'pipe' });
    const [before, tempDir] = [contentsOf(dir), tree()];
    const { goEnv, failures } = await downloadModules(dir, { cacheDir: tree(), sandbox: true, env, tempDir });
    expect([failures, contentsOf(dir), readdirSync(tempDir)]).toEqual([[], before, []]);
    expect(summary(await openProject(dir, { sandbox: true, goEnv }))).toEqual(['.']);
  });

  test("and a failure does not show the proxy's password", async () => {
    const proxy = createServer((_, response) => response.writeHead(403).end());
    await new Promise<void>((resolve) => proxy.listen(0, '127.0.0.1', resolve));
    const env = { GOPROXY: `http://user:hunter2@127.0.0.1:${proxy.address().port}`, GOSUMDB: 'off' };
    const download = await downloadModules(module(), { cacheDir: tree(), sandbox: true, env }).finally(() =>
      proxy.close(),
    );
    expect(download.failures).toMatchObject([{ note: expect.stringMatching(/go.mod failed/) }]);
    expect(JSON.stringify(download)).not.toContain('hunter2');
  });
});
