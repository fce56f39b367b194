// Profiles, rewrites, verifies and measures. It runs the repository's code, and so holds neither a key nor a token.

import { consume, type JobContext } from '../src/queue/consume.js';
import type { JobData, QueueName } from '../src/queue/contracts.js';
import { Postpone } from '../src/queue/interruptions.js';
import type { RunStage } from '../src/queue/run-store.js';
import type { Service } from '../src/queue/service.js';
import { loadSnapshot } from '../src/queue/snapshots.js';
import { probeRtm } from '../src/run/rtm.js';
import { UserError } from '../src/support/errors.js';
import { BuildCaches, cacheDirOf } from './caches.js';
import { Checkout } from './checkout.js';
import { requireNoCredentials } from './credentials.js';
import { givingWay } from './give-way.js';
import { whileMeasuring, whileTiming } from './machine.js';
import { measure } from './measure.js';
import { prepare } from './prepare.js';
import type { Workplace } from './role.js';
import { supervise } from './supervise.js';
import { openWorkshop } from './toolchain.js';
import type { Workshop } from './workshop.js';

type Job = JobData<'benchmark'>;

interface Runner extends Workplace {
  queues: Extract<QueueName, 'benchmark' | 'benchmark-rtm'>[];
  wrapper?: string[];
  workshop: Workshop;
  caches?: BuildCaches;
}

export async function start(workplace: Workplace): Promise<Service[]> {
  const { pipeline, env } = workplace;
  const { broker } = pipeline;
  requireNoCredentials(env);
  const workshop = await openWorkshop(workplace);
  const wrapper = readWrapper(env);
  const rtm = await workplace.workDir.use(new AbortController().signal, (tempDir) => probeRtm({ wrapper, tempDir }));
  broker.log.info({ rtm: rtm.usable, detail: rtm.detail }, 'Tried a transaction');
  // Without the sandbox, builds use the machine's own cache.
  const cacheDir = workshop.isSandboxed ? await cacheDirOf(env, 'builds', broker.log) : undefined;
  const caches = cacheDir === undefined ? undefined : new BuildCaches(broker, cacheDir);
  const queues: Runner['queues'] = rtm.usable ? ['benchmark', 'benchmark-rtm'] : ['benchmark'];
  const runner: Runner = { ...workplace, wrapper, workshop, caches, queues };

  const inHand = new Set<Job>();
  const isScan = ({ run }: Job): boolean => run.task.type === 'scan';
  const handle = async (job: Job, context: JobContext): Promise<void> => {
    // A job from the other queue is left to other runners, unless it is a command that a scan here will give way to.
    const isBusy = [...inHand].some((other) => isScan(job) || !isScan(other));
    if (isBusy) throw new Postpone(broker.limits.retrySeconds, "This runner is busy with its other queue's job.");
    inHand.add(job);
    try {
      await supervise(pipeline, job.run, context, (watched) =>
        whileMeasuring(runner, job.run, { ...context, signal: watched }, (held) =>
          givingWay(runner, queues, job.run, held, (awaited) => work(runner, job, awaited)),
        ),
      );
    } finally {
      inHand.delete(job);
    }
  };
  const timeoutSeconds = broker.limits.benchmarkSeconds;
  const consumers = queues.map((queue) =>
    consume(broker, { queue, concurrency: 1, timeoutSeconds, waitsFirst: true, handle }),
  );
  return [...(await Promise.all(consumers)), ...(caches ? [caches] : [])];
}

async function work(runner: Runner, job: Job, awaited: AbortSignal): Promise<void> {
  const { pipeline, workshop, wrapper } = runner;
  const { run, snapshot, inspection, modules } = job;
  let shown: RunStage | undefined;
  const onProgress = ({ stage }: { stage: RunStage }): void => {
    if (stage === shown || stage === 'load' || stage === 'analyze') return;
    shown = stage;
    pipeline
      .advance(run, stage)
      .catch((err: unknown) => pipeline.broker.log.warn({ err, run: run.id }, 'Lost a stage'));
  };
  const buildCache = await runner.caches?.take(run);
  const inDirectory = async (dir: string, signal: AbortSignal): Promise<void> => {
    const checkout = await Checkout.open(workshop.limits, run.repo, dir, signal);
    await loadSnapshot(pipeline.broker.redis, run, checkout.packFile);
    await checkout.unpack(snapshot);
    const patterns = job.privatePatterns ?? snapshot.privateModules?.prefixes;
    const prepared = await prepare(workshop, run, checkout, { patterns }, signal);
    const alone = <T>(timing: () => Promise<T>): Promise<T> => whileTiming(runner, signal, timing);
    const measurements = await measure(
      workshop,
      run,
      { checkout, prepared, modules },
      { wrapper, buildCache, onProgress, alone },
    );
    await pipeline.conclude(run, { type: 'finished', inspection, measurements });
  };
  await runner.workDir.use(awaited, inDirectory, buildCache === undefined ? [] : [buildCache]);
}

/** An executable, or a JSON array of one and its arguments. */
function readWrapper({ GOCC_BENCH_WRAPPER: text }: NodeJS.ProcessEnv): string[] | undefined {
  if (!text) return undefined;
  try {
    return text.startsWith('[') ? (JSON.parse(text) as unknown[]).map(String) : [text];
  } catch {
    throw new UserError(
      'GOCC_BENCH_WRAPPER is not valid JSON.',
      'Give a path, or an array such as ["/usr/bin/taskset", "3"].',
    );
  }
}
