/** The App's tests are only as strict as the stand-in, so each of its refusals is shown here. */
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { Octokit } from '@octokit/rest';
import { execa } from 'execa';
import { Probot, ProbotOctokit } from 'probot';
import { GIT_ENV } from '../support/github/bare-repository.js';
import { GitHub } from '../support/github/index.js';

const where = { owner: 'acme', repo: 'cache' };
let github: GitHub, repository, installation, baseUrl, asApp, scratch;

async function tokenFor(permissions?, repositories = ['cache']) {
  const request = { installation_id: installation.id, repositories, permissions };
  return (await asApp.rest.apps.createInstallationAccessToken(request)).data.token;
}
const silent = { debug() {}, info() {}, warn() {}, error() {} };
const client = (auth) => new Octokit({ baseUrl, auth, log: silent });

beforeAll(async () => {
  const app = {
    default_permissions: { contents: 'write', pull_requests: 'write', checks: 'write' },
    default_events: ['push', 'pull_request'],
  };
  github = await GitHub.start({ app, pageSize: 2 });
  repository = await github.createRepository('acme/cache', { files: { 'a/b.go': 'package a\n' }, private: true });
  installation = github.install('acme', [repository, await github.createRepository('acme/other', { private: true })]);
  baseUrl = `${github.site.url}/api/v3`;
  const { APP_ID: appId, PRIVATE_KEY: privateKey } = github.appEnv;
  const Plain = ProbotOctokit.defaults({ retry: { enabled: false }, throttle: { enabled: false } });
  asApp = await new Probot({ appId, privateKey, baseUrl, Octokit: Plain, logLevel: 'fatal' }).auth();
  scratch = await mkdtemp(join(tmpdir(), 'gocc-test-'));
});

afterAll(async () => {
  await github.stop();
  await rm(scratch, { recursive: true });
});

test('checks the signature of the JSON web token', async () => {
  const claims = Buffer.from(JSON.stringify({ iss: 4711, iat: 0, exp: Date.now() / 1000 + 60 })).toString('base64url');
  await expect(client(`e30.${claims}.AAAA`).apps.getAuthenticated()).rejects.toMatchObject({ status: 401 });
  expect((await asApp.rest.apps.getAuthenticated()).data.slug).toBe('gocc');
});

test('holds a token to its repository, its permissions and its time', async () => {
  const octokit = client(await tokenFor({ contents: 'read' }));
  expect(atob((await octokit.repos.getContent({ ...where, path: 'a/b.go' })).data.content)).toBe('package a\n');
  await expect(octokit.repos.get({ ...where, repo: 'other' })).rejects.toMatchObject({ status: 404 });
  await expect(octokit.pulls.list(where)).rejects.toMatchObject({ status: 403 });
  await expect(tokenFor({ administration: 'write' })).rejects.toMatchObject({ status: 422 });
  github.expireTokens();
  await expect(octokit.repos.get(where)).rejects.toMatchObject({ status: 401 });
});

test.each([
  ['POST /repos/acme/cache/pulls', { title: 'no head or base' }],
  ['POST /repos/acme/cache/check-runs', { name: 'n', head_sha: 'main', conclusion: 'great' }],
  ['POST /repos/acme/cache/issues/1/comments', { body: 'b', bodyy: 'b' }],
  ['GET /repos/acme/cache/pulls', { state: 'merged' }],
  ['GET /repos/acme/cache/nonsense', {}],
])('rejects what the description does not allow: %s %j', async (route, parameters) => {
  await expect(client(await tokenFor()).request(route, parameters)).rejects.toMatchObject({ status: 422 });
  expect(github.violations.splice(0)).toHaveLength(1);
});

test('pages lists, and can fail a request after carrying it out', async () => {
  await github.commit(repository, 'topic', { 'c.go': 'package c\n' });
  const pull = await github.openPull(repository, { head: 'topic' });
  const octokit = client(await tokenFor());
  const issue = { ...where, issue_number: pull.number };
  github.comment(pull, 'one');
  github.comment(pull, 'two');
  github.faults.add({ status: 429 }, { status: 502, after: true });
  await expect(octokit.issues.createComment({ ...issue, body: 'lost' })).rejects.toMatchObject({ status: 429 });
  await expect(octokit.issues.createComment({ ...issue, body: 'kept' })).rejects.toMatchObject({ status: 502 });
  expect((await octokit.issues.listComments(issue)).data).toHaveLength(2);
  const comments = await octokit.paginate(octokit.issues.listComments, issue);
  expect(comments.map(({ body }) => body)).toEqual(['one', 'two', 'kept']);
});

test('serves git: a fork’s head can be fetched, and a push needs write permission and causes a webhook', async () => {
  const fork = await github.fork(repository, 'stranger');
  const sha = await github.commit(fork, 'idea', { 'd.go': 'package d\n' });
  const pull = await github.openPull(repository, { head: 'idea', from: fork });
  const url = `${github.site.url}/acme/cache.git`;
  const git = (token, ...args) => {
    const header = `http.extraHeader=Authorization: Basic ${btoa(`x-access-token:${token}`)}`;
    const settings = [header, 'user.name=A', 'user.email=a@example.com'].flatMap((setting) => ['-c', setting]);
    return execa('git', [...settings, ...args], { cwd: scratch, env: { ...GIT_ENV, GIT_TERMINAL_PROMPT: '0' } });
  };
  const [reader, writer] = [await tokenFor({ contents: 'read' }), await tokenFor()];
  await git(reader, 'init');
  await expect(git('ghs_wrong', 'ls-remote', url)).rejects.toThrow();
  expect((await git(reader, 'ls-remote', url, `refs/pull/${pull.number}/head`)).stdout).toContain(sha);
  await git(reader, 'fetch', '--depth=1', url, sha);
  await git(reader, 'checkout', sha);
  await writeFile(join(scratch, 'd.go'), 'package changed\n');
  await git(reader, 'commit', '-am', 'Change');
  await expect(git(reader, 'push', url, 'HEAD:refs/heads/patch')).rejects.toThrow('403');
  const [event] = await github.webhooks.hold(() => git(writer, 'push', url, 'HEAD:refs/heads/patch'));
  expect(event).toMatchObject({ name: 'push', payload: { created: true, head_commit: { modified: ['d.go'] } } });
});
