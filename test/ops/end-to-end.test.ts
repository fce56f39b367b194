/** The main job on real parts: `gocc serve`, its own Redis, git, the sandbox and Go. */
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { execa } from 'execa';
import { Deployment } from '../support/deployment.js';
import { GIT_ENV } from '../support/github/bare-repository.js';
import { installRegistry, SCRIPTED_GAIN } from './registry.js';

let deployment: Deployment;
beforeEach(async () => {
  // A job's cache starts empty, and the race detector would build the standard library a second time.
  deployment = await Deployment.create({ CGO_ENABLED: '0' });
});
afterEach(() => deployment.stop());

test('a comment ends in a pull request whose branch passes its Go tests', async () => {
  const { github, root } = deployment;
  const repository = await installRegistry(deployment, SCRIPTED_GAIN);
  const pull = await deployment.openPull(repository);
  await deployment.serve();

  const command = github.comment(pull, '/gocc analyze');
  const check = await deployment.result(pull);

  const [patch] = github.byApp(repository.pulls);
  expect(command.reactions.map(({ content }) => content)).toEqual(['eyes']);
  expect(github.byApp(pull.comments).map(({ body }) => body)).toEqual([expect.stringContaining(`#${patch?.number}`)]);
  expect(check.conclusion).toBe('success');
  expect(patch).toMatchObject({ state: 'open', base: pull.head, body: expect.stringMatching(/\|.*Name.*\|.*2\.00×/) });
  expect(github.violations).toEqual([]);

  const clone = join(root, 'clone');
  const url = `${github.site.url}/${repository.fullName}.git`;
  await execa('git', ['clone', '--branch', patch.head, url, clone], { env: GIT_ENV, extendEnv: false });
  const { stdout: changes } = await execa('git', ['diff', pull.headSha, '--', 'registry.go'], { cwd: clone });
  expect(changes).toMatch(/^\+.*ElidedRLock\(\)/m);
  expect(await readdir(join(clone, 'internal', 'optilib'))).toContain('optilib.go');
  const { stdout } = await execa('go', ['test', './...'], { cwd: clone, env: { GOPROXY: 'off' } });
  expect(stdout).toMatch(/^ok\s+example\.com\/registry\s/m);
}, 600_000);
