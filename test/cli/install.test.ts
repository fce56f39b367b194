// Installs gocc as a user does, from a copy of the checkout, so that packing never rebuilds what other tests run.

import { cpSync, existsSync, readdirSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { execa } from 'execa';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { contentsOf, tree } from '../support/go-tree.js';
import { storeModule } from './gocc.js';

const NAME = 'gocc-lock-elision';
const INSTALL_MS = 600_000;
const NOT_SOURCE = ['.git', '.cache', 'node_modules', 'dist'];

/** `npm test` passes its own project and prefix on in the environment. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_(\w+_)?prefix)/.test(name)),
  ),
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
};
const npm = (cwd, ...args) => execa('npm', args, { cwd, env, extendEnv: false });

const clone = tree();

beforeAll(async () => {
  for (const entry of readdirSync(PACKAGE_ROOT).filter((name) => !NOT_SOURCE.includes(name))) {
    cpSync(join(PACKAGE_ROOT, entry), join(clone, entry), { recursive: true });
  }
  const git = (...args) =>
    execa('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args], { cwd: clone });
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '--no-verify', '--message', 'Copy');
});

async function installGlobally(source) {
  const prefix = tree();
  await npm(prefix, 'install', '--global', '--prefix', prefix, source);
  return prefix;
}

async function expectItPatches(prefix) {
  const module = storeModule();
  await execa(join(prefix, 'bin', 'gocc'), ['patch', '--write'], { cwd: module });
  expect(contentsOf(module)['store/store.go']).toContain('ReadOnlyLock');
  await execa('go', ['build', './...'], { cwd: module });
}

test(
  "the tarball has none of gocc's tests, patches a module, and is a typed library",
  async () => {
    // The install from a git URL starts from nothing. This one saves the time of doing so again.
    symlinkSync(realpathSync(join(PACKAGE_ROOT, 'node_modules')), join(clone, 'node_modules'));
    cpSync(join(PACKAGE_ROOT, 'dist'), join(clone, 'dist'), { recursive: true });
    const [{ filename, files }] = JSON.parse((await npm(clone, 'pack', '--json')).stdout);
    const paths = files.map((file) => file.path);
    expect(paths).toEqual(
      expect.arrayContaining([
        'dist/grammar/tree-sitter-go.wasm',
        'native/optilib/optilib.go',
        'schema/gocc.schema.json',
        'app.yml',
      ]),
    );
    expect(paths.filter((path) => /_test\.|\.test\.|(^|\/)(test|testdata)\//.test(path))).toEqual([
      // It is part of the copy that users get.
      'native/optilib/portable_contract_test.go',
    ]);

    const prefix = await installGlobally(join(clone, filename));
    await expectItPatches(prefix);

    // A project in `lib` finds the global package as it would a local one.
    const project = join(prefix, 'lib');
    const source = `import { analyze, type AnalyzeReport, patch, UserError } from '${NAME}';
      const dir = ${JSON.stringify(storeModule())};
      const report: AnalyzeReport = await analyze(dir, { tests: true });
      // @ts-expect-error a threshold is a number
      void (() => patch(dir, { strategy: 'portable', threshold: 'high' }));
      const refusal = await analyze(dir + '/absent').catch((error: unknown) => error instanceof UserError);
      console.log(report.sections[0]?.function, (await patch(dir)).diff.includes('optilib'), refusal);`;
    cpSync(tree({ 'use.mts': source }), project, { recursive: true });
    const tsc = join(PACKAGE_ROOT, 'node_modules', 'typescript', 'bin', 'tsc');
    await execa(process.execPath, [tsc, '--strict', '--module', 'nodenext', 'use.mts'], { cwd: project });
    expect((await execa(process.execPath, ['use.mjs'], { cwd: project })).stdout).toBe('(*Store).Get true true');
  },
  INSTALL_MS,
);

test(
  'an install from a git URL patches a module, and needs no grammar package',
  async () => {
    const prefix = await installGlobally(`git+file://${clone}`);
    await expectItPatches(prefix);
    const installed = join(prefix, 'lib', 'node_modules', NAME);
    expect(realpathSync(installed)).toBe(installed);
    expect(existsSync(join(installed, 'node_modules', 'tree-sitter-go'))).toBe(false);
  },
  INSTALL_MS,
);
