// Profiles, rewrites, verifies and measures. It runs the repository's code, and so holds neither a key nor a token.

import { join } from 'node:path';
import { probeRtm } from '../src/run/rtm.js';
import { consume, type JobContext } from '../src/queue/consume.js';
import type { JobData, Measurement, QueueName } from '../src/queue/contracts.js';
import { Postpone } from '../src/queue/interruptions.js';
import type { RunStage } from '../src/queue/run-store.js';
import type { Service } from '../src/queue/service.js';
import { engineOptions } from '../src/settings/engine-options.js';
import { UserError } from '../src/support/errors.js';
import { Checkout } from './checkout.js';
import { requireNoCredentials } from './credentials.js';
import { givingWay } from './give-way.js';
import { withMachine } from './machine.js';
import type { Workplace } from './role.js';
import { problemOf, supervise } from './supervise.js';
import { prepare, requireToolchain } from './toolchain.js';

type Job = JobData<'benchmark'>;

interface Runner extends Workplace {
  queues: Extract<QueueName, 'benchmark' | 'benchmark-rtm'>[];
  wrapper?: string[];
}

export async function start(workplace: Workplace): Promise<Service[]> {
  const { pipeline, env } = workplace;
  const { broker } = pipeline;
  requireNoCredentials(env);
  await requireToolchain(workplace);
  const wrapper = readWrapper(env);
  const rtm = await workplace.workDir.use(new AbortController().signal, (tempDir) => probeRtm({ wrapper, tempDir }));
  broker.log.info({ rtm: rtm.usable, detail: rtm.detail }, 'Tried a transaction');
  const runner: Runner = { ...workplace, wrapper, queues: rtm.usable ? ['benchmark', 'benchmark-rtm'] : ['benchmark'] };

  const inHand = new Set<Job>();
  const isScan = ({ run }: Job): boolean => run.task.type === 'scan';
  const handle = async (job: Job, context: JobContext): Promise<void> => {
    // A job from the other queue is left to other runners, unless it is a command that a scan here will give way to.
    const isBusy = [...inHand].some((other) => isScan(job) || !isScan(other));
    if (isBusy) throw new Postpone(broker.limits.retrySeconds, "This runner is busy with its other queue's job.");
    inHand.add(job);
    try {
      await supervise(pipeline, job.run, context, (watched) =>
        withMachine(runner, job.run, { ...context, signal: watched }, 'sole', (held) =>
          givingWay(runner, runner.queues, job.run, held, (awaited) =>
            runner.workDir.use(awaited, (dir, signal) => measure(runner, job, dir, signal)),
          ),
        ),
      );
    } finally {
      inHand.delete(job);
    }
  };
  const timeoutSeconds = broker.limits.benchmarkSeconds;
  return Promise.all(
    runner.queues.map((queue) => consume(broker, { queue, concurrency: 1, timeoutSeconds, waitsFirst: true, handle })),
  );
}

async function measure(runner: Runner, job: Job, dir: string, signal: AbortSignal): Promise<void> {
  const { pipeline, engine, wrapper } = runner;
  const { run, snapshot, inspection } = job;
  const checkout = await Checkout.open(pipeline.broker, run, dir, signal);
  await checkout.receive(snapshot);
  const { confinement, notes } = await prepare(runner, checkout, snapshot.privateModules, signal);

  let shown: RunStage | undefined;
  const onProgress = ({ stage }: { stage: RunStage }): void => {
    if (stage === shown || stage === 'load' || stage === 'analyze') return;
    shown = stage;
    pipeline
      .advance(run, stage)
      .catch((err: unknown) => pipeline.broker.log.warn({ err, run: run.id }, 'Lost a stage'));
  };
  const measurements: Measurement[] = [];
  for (const module of job.modules) {
    const moduleDir = join(checkout.source, module.dir);
    const settings = engineOptions(run.settings, checkout.source, moduleDir);
    const exclude = [...(settings.exclude ?? []), ...module.nested];
    try {
      const result = await engine.optimize(moduleDir, {
        ...settings,
        exclude,
        skipMutexes: module.declined,
        ...confinement,
        wrapper,
        onProgress,
      });
      measurements.push({ dir: module.dir, result: { ...result, notes: [...notes, ...result.notes] } });
    } catch (error) {
      if (signal.aborted || !(error instanceof UserError)) throw error;
      measurements.push({ dir: module.dir, problem: problemOf(error) });
    }
  }
  await pipeline.conclude(run, { type: 'finished', inspection, measurements });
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
