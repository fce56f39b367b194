import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { Deployment } from '../support/deployment.js';

let deployment: Deployment;
beforeEach(async () => {
  deployment = await Deployment.create();
});
afterEach(() => deployment.stop());

test('a working machine passes without RTM and without an App', async () => {
  const { code, stdout } = await deployment.run(['doctor']);
  for (const name of ['Go', 'git', 'Redis', 'Sandbox']) expect(stdout).toMatch(new RegExp(`^ok +${name} `, 'm'));
  expect(stdout).toMatch(/^(ok|note) +RTM /m);
  expect(stdout).toMatch(/^note +App .*\n +.*gocc register/m);
  expect(code).toBe(0);
});

test('each failure comes with its fix, and stops no other check', async () => {
  const { github, root } = deployment;
  github.site.auth.permissions.checks = 'read';
  const { code, stdout } = await deployment.run(['doctor'], {
    ...github.appEnv,
    PATH: root,
    REDIS_URL: join(root, 'none'),
  });
  expect(stdout).toMatch(/^FAIL +Go .*\n +Install Go/m);
  expect(stdout).toMatch(/^FAIL +git .*\n +Install git/m);
  expect(stdout).toMatch(/^FAIL +Redis +Cannot reach.*\n +Start it/m);
  expect(stdout).toMatch(/^FAIL +App +The App lacks the permission checks: write\.\n +Add/m);
  expect(code).toBe(1);
});
