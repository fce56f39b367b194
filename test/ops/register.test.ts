import { readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { Deployment } from '../support/deployment.js';
import { until } from '../support/until.js';

let deployment: Deployment;
let envFile: string;
beforeEach(async () => {
  deployment = await Deployment.create();
  envFile = join(deployment.root, '.env');
});
afterEach(() => deployment.stop());

async function begin() {
  const { GHE_HOST, GHE_PROTOCOL } = deployment.github.appEnv;
  const args = ['register', '--org', 'acme', '--url', 'https://gocc.example.com/'];
  const command = deployment.spawn(args, { GHE_HOST, GHE_PROTOCOL });
  const [link] = await until('the link', () => /http:\S+state=\w+/.exec(command.stderr));
  return { command, link };
}

test('registers app.yml, and saves credentials that work', async () => {
  await writeFile(envFile, 'LOG_LEVEL=warn');
  const { command, link } = await begin();
  const page = await (await fetch(link)).text();
  const attribute = (name) =>
    new RegExp(`${name}="(.*?)"`).exec(page)[1].replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  expect(attribute('action')).toContain(`${deployment.github.site.url}/organizations/acme/settings/apps/new?state=`);
  expect(JSON.parse(attribute('value'))).toMatchObject({
    public: false,
    default_permissions: deployment.github.site.auth.permissions,
    hook_attributes: { url: 'https://gocc.example.com/api/github/webhooks' },
  });
  expect((await fetch(new URL('/?code=other&state=guess', link))).status).toBe(404);

  const body = new URLSearchParams({ manifest: attribute('value') });
  expect(await (await fetch(attribute('action'), { method: 'POST', body })).text()).toContain('The App is registered');
  expect(await command.exited).toBe(0);
  expect(command.stdout).toContain('/apps/gocc/installations/new');
  expect(command.stdout + command.stderr).not.toContain(deployment.github.webhooks.secret);
  expect((await stat(envFile)).mode & 0o777).toBe(0o600);
  expect(await readFile(envFile, 'utf8')).toMatch(/^LOG_LEVEL=warn\nAPP_ID=/);
  expect((await deployment.run(['doctor'])).stdout).toMatch(/^ok +App +gocc at /m);

  const again = await deployment.run(['register', '--url', 'https://gocc.example.com']);
  expect(again).toMatchObject({ code: 1, stderr: expect.stringContaining('already holds an App') });
});

test('a code that GitHub does not know saves nothing', async () => {
  const { command, link } = await begin();
  expect((await fetch(`${link}&code=stale`)).status).toBe(502);
  expect(await command.exited).toBe(1);
  expect(command.stderr).toContain("GitHub did not hand over the App's credentials");
  await expect(stat(envFile)).rejects.toThrow('ENOENT');
});

test('with no URL and no terminal to ask at, it names the flag', async () => {
  expect(await deployment.run(['register'])).toMatchObject({ code: 2, stderr: expect.stringContaining('--url') });
});
