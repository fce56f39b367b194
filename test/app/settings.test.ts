import { expect, test } from '@jest/globals';
import { goModule, NO_GAIN } from './given-engine.js';
import { useApp } from './harness.js';

const app = useApp();
const PATH = '.github/gocc.yml';

test("settings come from the default branch over the organisation's, never from the pull request", async () => {
  const utf16 = Buffer.from('\uFEFFbudget: 7\r\nbenchmarks:\r\n  pattern: Größe\r\n', 'utf16le');
  const repo = await app.repository({ files: { ...goModule(), [PATH]: utf16 } });
  const files = { [PATH]: 'budget: 99\nthresholds:\n  gain: 50\nprofiles: [cpu.pprof]\n' };
  const defaults = await app.gh.createRepository(`${repo.owner.login}/.github`, { files });
  app.gh.site.installationOf(repo).repositories.push(defaults);
  app.script(repo, { optimize: () => NO_GAIN });

  await app.command(await app.pull(repo, { files: { [PATH]: 'budget: 3600\nallowExported: true\n' } }));
  const [{ dir, options }] = app.engine.callsFor(repo);
  const expected = { budgetSeconds: 7, bench: 'Größe', minSpeedup: 1.5, allowExported: false };
  expect(options).toMatchObject({ ...expected, profiles: [`${dir}/cpu.pprof`] });
});

test('a mistake is reported with its line and the nearest key, and an empty file mends it', async () => {
  const repo = await app.repository();
  const pull = await app.pull(repo);
  app.script(repo, { optimize: () => NO_GAIN });
  await app.push(repo, { [PATH]: 'draft: true\nlables: [speed]\n' });
  const annotations = [{ path: PATH, start_line: 2, message: expect.stringContaining('labels') }];
  expect(repo.checks).toMatchObject([{ conclusion: 'failure', annotations }]);
  await app.command(pull);
  expect(app.commentOn(pull)).toMatch(/gocc\.yml:2:1: .*labels/);
  expect(app.engine.callsFor(repo, 'inspect')).toEqual([]);

  await app.push(repo, { [PATH]: '' });
  expect(app.engine.callsFor(repo)).toHaveLength(1);
});
