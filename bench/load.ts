/**
 * node --import tsx bench/load.ts [dir]
 *
 * Sends 1,000 signed commands to `gocc serve` on loopback, 50 at a time, while it scans `dir` (by default the bundled
 * example). It fails if one is lost, or if the 99th percentile answer takes a tenth of GitHub's time-out.
 */
import { cpus } from 'node:os';
import { join, resolve } from 'node:path';
import { quantile } from 'simple-statistics';
import { interruption } from '../src/cli/interruption.js';
import { PACKAGE_ROOT } from '../src/support/package-root.js';
import { Deployment } from '../test/support/deployment.js';
import type { Comment } from '../test/support/github/index.js';
import { DELIVERY_TIMEOUT_MS, type Delivery } from '../test/support/github/webhooks.js';
import { until } from '../test/support/until.js';

const DELIVERIES = 1000;
const AT_A_TIME = 50;
const PULL_REQUESTS = 20;

const signal = interruption();
const wait = (what: string, probe: () => unknown) => until(what, () => (signal.throwIfAborted(), probe()), 600);

const deployment = await Deployment.create();
try {
  const { github } = deployment;
  const dir = resolve(process.argv[2] ?? join(PACKAGE_ROOT, 'examples', 'catalog'));
  const scanned = await github.createRepository('acme/scanned', { dir });
  const busy = await github.createRepository('other/busy', { files: { 'README.md': 'No Go here.\n' } });
  const pulls = [];
  for (let i = 0; i < PULL_REQUESTS; i++) pulls.push(await deployment.openPull(busy, `branch-${i}`));
  github.install('other', [busy]);
  await deployment.serve();

  const commands: Comment[] = [];
  const events = await github.webhooks.hold(() => {
    for (let i = 0; i < DELIVERIES; i++) commands.push(github.comment(pulls[i % PULL_REQUESTS], '/gocc help'));
  });
  const scanning = () => deployment.metric('gocc_jobs{queue="benchmark",state="active"}');
  github.install('acme', [scanned]);
  await wait('the scan to reach a runner', scanning);

  const answers: Delivery[] = [];
  const started = performance.now();
  const sender = async () => {
    for (let event; (event = events.shift());) answers.push(await github.webhooks.deliver(event));
  };
  await Promise.all(Array.from({ length: AT_A_TIME }, sender));
  const seconds = (performance.now() - started) / 1000;
  const scanOutlasted = (await scanning()) === 1;

  // A command has not been lost once it has its reaction.
  const unanswered = () => commands.filter(({ reactions }) => reactions.length === 0).length;
  const triage = (state: string) => deployment.metric(`gocc_jobs{queue="triage",state="${state}"}`);
  await wait(
    'the commands to be read',
    async () => (await triage('waiting')) + (await triage('active')) + (await triage('delayed')) === 0,
  );

  const times = answers.map(({ milliseconds }) => milliseconds);
  const [median, p99, longest] = quantile(times, [0.5, 0.99, 1]).map(Math.round);
  const refused = answers.filter(({ statusCode }) => statusCode !== 200).length;
  console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}`);
  console.log(
    `${answers.length} deliveries, ${AT_A_TIME} at a time, in ${seconds.toFixed(1)} s; the scan ran throughout: ${scanOutlasted}`,
  );
  console.log(`refused: ${refused}, lost: ${unanswered()}`);
  console.log(`answer in ms: median ${median}, 99th percentile ${p99}, longest ${longest}`);
  if (refused > 0 || unanswered() > 0 || !scanOutlasted || p99 >= DELIVERY_TIMEOUT_MS / 10) process.exitCode = 1;
} finally {
  await deployment.stop();
}
