// Looks after the runs that no worker is looking after, so that every run ends in a visible result.

import type { Job } from 'bullmq';
import type { JobData, Outcome, QueueName, Run } from './contracts.js';
import { workersOnline } from './lease.js';
import { milliseconds } from './limits.js';
import { internalProblem, type Pipeline, resultJobId } from './pipeline.js';
import type { RunRecord } from './run-store.js';

const NO_WORKER: Outcome = {
  type: 'timed-out',
  problem: {
    message: 'No worker was free to take this job.',
    fix: "Re-run the check later, or ask the App's operator whether its workers are online.",
  },
};

export async function sweep(pipeline: Pipeline): Promise<void> {
  await rerouteRtmJobs(pipeline);
  for await (const record of pipeline.runs.unpublished()) await tend(pipeline, record);
}

/** With no RTM runner online, any runner measures `portable`, and lists the `htm` candidates as not measured. */
async function rerouteRtmJobs({ broker }: Pipeline): Promise<void> {
  if ((await workersOnline(broker, 'benchmark-rtm')) > 0) return;
  for (const job of await broker.jobs('benchmark-rtm', ['prioritized', 'waiting', 'delayed', 'active'])) {
    // An active job's lock lapses when its runner dies, and only then can it be removed.
    await broker.add('benchmark', job.data as JobData<'benchmark'>, { jobId: job.id });
    await broker.queues['benchmark-rtm'].remove(job.id ?? '');
  }
}

async function tend(pipeline: Pipeline, { run, since }: RunRecord): Promise<void> {
  const { broker, runs } = pipeline;
  // A stage queues the next before it ends, so looking in this order cannot miss a run in between.
  const states = [];
  for (const queue of ['analyze', 'benchmark-rtm', 'benchmark'] satisfies QueueName[]) {
    const state = await broker.queues[queue].getJobState(run.id);
    // Only another worker of its queue notices that a job's worker has died.
    states.push(state === 'active' && (await workersOnline(broker, queue)) === 0 ? 'waiting' : state);
  }
  const result = await broker.queues.publish.getJob(resultJobId(run));
  if (result) return tendResult(pipeline, run, result);
  const record = await runs.get(run.repo, run.id);
  if (!record || record.phase === 'published') return;

  const failed: Outcome = { type: 'failed', problem: internalProblem(run) };
  if (record.phase === 'concluded') {
    await broker.add('publish', { type: 'result', run, outcome: failed }, { jobId: resultJobId(run) });
  } else if (states.includes('failed')) {
    await pipeline.conclude(run, failed);
  } else if (!states.includes('active') && Date.now() - since > milliseconds(broker.limits.waitSeconds)) {
    await pipeline.conclude(run, NO_WORKER);
  } else if (states.every((state) => state === 'unknown')) {
    await broker.add('analyze', { run }, { jobId: run.id });
  }
}

/** When GitHub will not take a result, it may still take the news of that. */
async function tendResult({ broker, runs }: Pipeline, run: Run, result: Job): Promise<void> {
  if (!(await result.isFailed())) return;
  const jobId = `${resultJobId(run)}-failed`;
  const outcome: Outcome = { type: 'failed', problem: internalProblem(run) };
  if ((await broker.queues.publish.getJobState(jobId)) === 'failed') await runs.markPublished(run, 'failed');
  else await broker.add('publish', { type: 'result', run, outcome }, { jobId });
}
