import { expect, test } from '@jest/globals';
import { until } from '../support/until.js';
import { goModule, NO_GAIN } from './given-engine.js';
import { proofsOf, resultsOf, useApp } from './harness.js';

const app = useApp();

test('after Redis loses its data, scans and proofs start again, and a command says that it was lost', async () => {
  const repo = await app.repository({ files: { ...goModule(), 'internal/optilib/optilib.go': 'package optilib\n' } });
  const [asked, moved] = [await app.pull(repo), await app.pull(repo)];
  app.script(repo, { optimize: () => NO_GAIN });
  await app.halt('analyze');
  for (const pull of [asked, moved]) app.gh.comment(pull, '/gocc analyze');
  await app.gh.commit(repo, 'main', { 'a.go': 'package m\n' });
  await app.gh.commit(repo, 'proved', { 'b.go': 'package m\n' });
  await app.gh.openPull(repo, { head: 'proved' });
  const isWorking = (pull) => pull.comments.some(({ body }) => body.includes('gocc is working'));
  await until(
    'four runs',
    () => repo.checks.filter(({ titles }) => titles[0]).length === 4 && [asked, moved].every(isWorking),
  );
  const old = moved.headSha;
  await app.quietly(() => app.gh.commit(repo, moved.head, { 'more.txt': '' }));

  await app.broker.redis.flushall();
  await app.restart('analyze');
  const visible = () => repo.checks.filter(({ headSha }) => headSha !== old);
  await until(
    'every run to end',
    () => visible().every(({ conclusion }) => conclusion) && ![asked, moved].some(isWorking),
  );
  await app.idle();
  expect(visible()).toHaveLength(3);
  expect(proofsOf(repo)).toMatchObject([{ conclusion: 'success' }]);
  expect(resultsOf(repo).find(({ externalId }) => externalId.includes('scan')).output.title).toMatch(/no gain/i);
  for (const pull of [asked, moved]) expect(app.commentOn(pull)).toMatch(/lost its record[^]*Repeat the command/);
});
