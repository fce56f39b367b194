// Modules and toolchains, downloaded by the real go command from proxies on loopback.

import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { execa } from 'execa';
import { UserError } from '../../src/support/errors.js';
import { section, WRITES } from '../report/results.js';
import { ModuleProxy } from '../support/module-proxy.js';
import { goModule, NO_GAIN } from './given-engine.js';
import { proofsOf, resultsOf, textUnder, useApp } from './harness.js';

const app = useApp();
const SECRET = 'package lib // trade secret';
const PATCHED = { 'internal/optilib/optilib.go': 'package optilib\n' };

let open: ModuleProxy, corporate: ModuleProxy;
beforeAll(async () => {
  [open, corporate] = [await ModuleProxy.start(), await ModuleProxy.start()];
  await open.add('open.example/lib', 'v1.0.0', { 'lib.go': 'package lib\n' });
  await open.add('127.0.0.1/corp/free', 'v1.0.0', { 'lib.go': 'package lib\n' });
  await corporate.add('corp.example/Lib', 'v1.0.0', { 'lib.go': SECRET });
});
beforeEach(() => Object.assign(open, { outages: 0 }).heard.splice(0));
afterAll(() => [open, corporate].forEach((proxy) => proxy.stop()));

async function useProxy(env = {}, roles = ['analyze']) {
  for (const role of roles) await app.restart(role, { GOPROXY: open.url, ...env });
}

function needing(...modules) {
  const lines = modules.map((module) => `require ${module} v1.0.0\n`);
  return { ...goModule(), 'go.mod': `module example.com/m\n\ngo 1.19\n\n${lines.join('')}` };
}

/** What an analysis makes of a patched section whose callee is missing. */
const unproved = () => [section(6, 'Len', { patched: 'portable', portable: WRITES })];

async function openReadmePull(repo) {
  const head = app.name('readme');
  await app.gh.commit(repo, head, { 'README.md': head });
  await app.gh.openPull(repo, { head });
  await app.idle();
  return proofsOf(repo).at(-1);
}

test('a failing module proxy is retried, and then named, and the code is not blamed', async () => {
  await useProxy({ GOCC_RETRY_SECONDS: '0.001' });
  const repo = await app.repository({ files: { ...needing('open.example/lib'), ...PATCHED } });
  open.outages = 1;
  expect(await openReadmePull(repo)).toMatchObject({ conclusion: 'success' });

  open.outages = Infinity;
  const { conclusion, output, annotations } = await openReadmePull(repo);
  expect([conclusion, output.title, annotations]).toEqual(['failure', 'Could not check the proofs', []]);
  expect(output.summary).toMatch(/module proxy[^]*Nothing is wrong with the code/);
  expect(await app.failedJobs()).toMatchObject([{ attempts: 5, reason: expect.stringContaining('503') }]);
  await app.reset();
});

test('a proof that fails for want of a module or of a newer Go is not called unsafe', async () => {
  await useProxy();
  const tooNew = { ...goModule(), 'go.mod': 'module example.com/m\n\ngo 1.999\n', 'vendor/modules.txt': '' };
  for (const [files, cause] of [
    [needing('open.example/gone'), '404'],
    [tooNew, 'go1.999.0, which the repository asks for'],
  ] as const) {
    const repo = await app.repository({ files: { ...files, ...PATCHED } });
    app.script(repo, { inspect: unproved });
    const { output, annotations } = await openReadmePull(repo);
    expect([output.title, annotations]).toEqual(['Could not check the proofs', []]);
    expect(output.summary).toContain(cause);
    expect(output.summary).not.toMatch(/no longer safe|revert/);
  }
});

test('the Go that go.mod asks for is downloaded, and used to analyse and to measure', async () => {
  const { GOOS, GOARCH } = JSON.parse((await execa('go', ['env', '-json', 'GOOS', 'GOARCH'])).stdout);
  // Go insists on its checksum database for a toolchain, except one from a directory.
  await open.add('golang.org/toolchain', `v0.0.1-go1.999.0.${GOOS}-${GOARCH}`, {
    'bin/go': '#!/bin/sh\necho go1.999.0\n',
    'bin/gofmt': '',
    'pkg/tool/compile': '',
    'lib/time/README': '',
  });
  await useProxy({ GOPROXY: `file://${open.dir}` }, ['analyze', 'benchmark']);
  const repo = await app.repository({
    files: { ...goModule(), ...goModule('tools'), 'tools/go.mod': 'module tools\n\ngo 1.999\n' },
  });
  app.script(repo, { optimize: () => NO_GAIN });
  await app.push(repo);
  for (const kind of ['inspect', 'optimize']) {
    const { goEnv } = app.engine.callsFor(repo, kind)[0].options;
    expect(goEnv.GOROOT).toContain(join('toolchains', 'golang.org', 'toolchain@v0.0.1-go1.999.0'));
    expect((await execa('go', ['version'], { env: goEnv })).stdout).toBe('go1.999.0');
  }
});

test("a private module's name reaches no public proxy, and the answer names the module and the fix", async () => {
  await useProxy({ GOPRIVATE: '*.hidden.example,other.example' }, ['analyze', 'benchmark']);
  await app.gh.createRepository('corp/free');
  await app.gh.createRepository('corp/sibling', { private: true });
  const hidden = ['git.hidden.example/a/lib', '127.0.0.1/corp/sibling'];
  for (const module of hidden) {
    const repo = await app.repository({ owner: 'corp', private: true, files: needing(module, '127.0.0.1/corp/free') });
    app.script(repo, { optimize: () => Promise.reject(new UserError('read-only file system', 'Fix these errors.')) });
    await app.push(repo);
    const { summary } = resultsOf(repo)[0].output;
    expect(summary).toContain(`no access to the private module ${module}`);
    expect(summary).not.toContain('Fix these errors');
  }
  expect(open.heard.join()).toContain('corp/free');
  expect(open.heard.join()).not.toMatch(/hidden|sibling/);
});

test('a private module reaches the runner without its credential, and only for a private repository of its owner', async () => {
  const password = randomUUID();
  const credential = Buffer.from(`robot:${password}`).toString('base64');
  corporate.credential = `Basic ${credential}`;
  await useProxy({}, ['benchmark']);
  await useProxy({
    GOCC_PRIVATE_PROXY: `${corporate.url.replace('//', `//robot:${password}@`)}/`,
    GOCC_PRIVATE_MODULES: 'corp.example/*',
    GOCC_PRIVATE_OWNERS: 'Corp',
  });
  const visibleTo = async (options) => {
    const repo = await app.repository({ files: needing('corp.example/Lib'), ...options });
    let seen;
    app.script(repo, {
      optimize: async (call) => {
        seen = (await textUnder(app.env.GOCC_WORK_DIR)) + (await app.redisContents()) + JSON.stringify(call.options);
        return NO_GAIN;
      },
    });
    await app.push(repo);
    expect([password, credential].filter((secret) => (seen + app.logLines.join()).includes(secret))).toEqual([]);
    return seen.includes(SECRET);
  };
  expect(await visibleTo({ owner: 'corp', private: true })).toBe(true);
  expect(await visibleTo({ owner: 'corp', private: false })).toBe(false);
  expect(await visibleTo({ private: true })).toBe(false);
  expect(open.heard).toEqual([]);
});
