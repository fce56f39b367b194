/** The htm path, on a runner whose Go binaries run under the RTM emulator. */
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { Deployment } from '../support/deployment.js';
import { go, tree } from '../support/go-tree.js';
import { startTestRedis, type TestRedis } from '../support/redis.js';
import { installRegistry, UNSANDBOXED } from './registry.js';

let redis: TestRedis;
let deployment: Deployment;
beforeEach(async () => {
  redis = await startTestRedis();
  deployment = await Deployment.create({ ...UNSANDBOXED, REDIS_URL: redis.url });
});
afterEach(async () => {
  await deployment.stop();
  await redis.stop();
});

const onAmd64Linux = process.platform === 'linux' && process.arch === 'x64' ? test : test.skip;

onAmd64Linux(
  'the job goes to the RTM runner, is patched and measured, and opens nothing',
  async () => {
    const { github } = deployment;
    const emulator = join(tree(), 'rtmemu');
    await go(join(PACKAGE_ROOT, 'native', 'rtmemu'), ['build', '-o', emulator, '.']);
    const repository = await installRegistry(deployment, {
      '.github/gocc.yml': 'budget: 4\nbenchmarks: { cpus: [2] }\n',
    });
    const pull = await deployment.openPull(repository);
    const [rtmRunner, otherRunner] = await Promise.all([
      deployment.worker('benchmark', { GOCC_BENCH_WRAPPER: emulator }),
      deployment.worker('benchmark', { GOCC_ELISION: 'off' }),
      ...['web', 'analyze', 'publish'].map((role) => deployment.worker(role)),
    ]);
    expect(await deployment.metric('gocc_workers{queue="benchmark"}')).toBe(2);
    expect(await deployment.metric('gocc_workers{queue="benchmark-rtm"}')).toBe(1);

    github.comment(pull, '/gocc analyze --strategy htm');
    const check = await deployment.result(pull);

    expect(await rtmRunner.logged('Job done')).toMatchObject({ queue: 'benchmark-rtm' });
    expect(otherRunner.logs.filter(({ job }) => job !== undefined)).toEqual([]);
    expect(check.output.summary).toContain('with RTM');
    expect(check.output.summary).toMatch(/^\| `Name` \| 2 \|.*SLOWER/m);
    expect(check.output.summary).toContain('htm ran BenchmarkName');
    expect(github.byApp(repository.pulls)).toEqual([]);
    expect([...(await repository.git.branches()).keys()]).toEqual(['main', pull.head]);
  },
  600_000,
);
