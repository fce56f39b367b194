// Clones and analyses. It holds the App's key, and so runs none of the repository's code.

import { GitHubApp } from '../src/github/client.js';
import { readCredentials } from '../src/github/config.js';
import { githubJob } from '../src/github/job.js';
import { consume } from '../src/queue/consume.js';
import type { JobData, Run } from '../src/queue/contracts.js';
import { Postpone } from '../src/queue/interruptions.js';
import { workersOnline } from '../src/queue/lease.js';
import type { Service } from '../src/queue/service.js';
import { storeSnapshot } from '../src/queue/snapshots.js';
import { examine } from './examine.js';
import { whileAnalyzing } from './machine.js';
import { readPrivateAccess } from './private-modules.js';
import type { Workplace } from './role.js';
import { supervise } from './supervise.js';
import { openWorkshop } from './toolchain.js';
import type { Workshop } from './workshop.js';

const CONCURRENCY = 3;
/** One place stays free for a job that someone is waiting for. */
const MOST_SCANS = CONCURRENCY - 1;

interface Analyzer extends Workplace {
  app: GitHubApp;
  workshop: Workshop;
}

export async function start(workplace: Workplace): Promise<Service[]> {
  const { pipeline, env } = workplace;
  const { broker } = pipeline;
  const app = new GitHubApp(readCredentials(env), broker);
  const privateAccess = readPrivateAccess(env);
  const analyzer = { ...workplace, app, workshop: { ...(await openWorkshop(workplace)), privateAccess } };
  const scans = new Set<Run>();
  const consumer = await consume(broker, {
    queue: 'analyze',
    concurrency: CONCURRENCY,
    timeoutSeconds: broker.limits.analyzeSeconds,
    waitsFirst: true,
    handle: githubJob(app, pipeline, async (context, { run }: JobData<'analyze'>) => {
      if (run.task.type === 'scan') {
        if (scans.size >= MOST_SCANS) throw new Postpone(broker.limits.retrySeconds, 'This worker has enough scans.');
        scans.add(run);
      }
      await supervise(pipeline, run, context, (watched) =>
        whileAnalyzing(workplace, run, { ...context, signal: watched }, (held) =>
          workplace.workDir.use(held, (dir, signal) => analyze(analyzer, run, dir, signal)),
        ),
      ).finally(() => scans.delete(run));
    }),
  });
  return [consumer];
}

async function analyze(
  { pipeline, app, workshop }: Analyzer,
  run: Run,
  dir: string,
  signal: AbortSignal,
): Promise<void> {
  const { broker } = pipeline;
  await pipeline.advance(run, 'clone');
  const examined = await examine(workshop, app.forRepo(run.repo, signal), run, dir, () =>
    pipeline.advance(run, 'analyze'),
  );
  if ('outcome' in examined) return pipeline.conclude(run, examined.outcome);

  const { checkout, inspection, modules, wantsRtm } = examined;
  const { privatePatterns } = examined.prepared;
  const snapshot = await checkout.pack(run.sha, privatePatterns);
  await storeSnapshot(
    broker.redis,
    run,
    checkout.packFile,
    2 * (broker.limits.waitSeconds + broker.limits.benchmarkSeconds),
  );
  const queue = wantsRtm && (await workersOnline(broker, 'benchmark-rtm')) > 0 ? 'benchmark-rtm' : 'benchmark';
  if (await pipeline.advance(run, 'await-runner')) {
    await broker.add(queue, { run, snapshot, inspection, modules, privatePatterns }, { jobId: run.id });
  }
}
