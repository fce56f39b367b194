// The operator's view of the jobs that ran out of attempts.

import type { Job } from 'bullmq';
import { UserError } from '../support/errors.js';
import { Broker } from './broker.js';
import {
  fullName,
  JOB_SCHEMAS,
  type JobData,
  type Origin,
  originOf,
  QUEUE_NAMES,
  type QueueName,
} from './contracts.js';
import { idFrom, Pipeline } from './pipeline.js';

export interface FailedJob {
  /** `queue/job`, where `job` is the id in the logs. */
  id: string;
  queue: QueueName;
  name: string;
  repository?: string;
  reason: string;
  failedAt: string;
  attempts: number;
}

interface Failure {
  job: Job<JobData>;
  summary: FailedJob;
}

/** Newest first. */
export function listFailedJobs(redisUrl: string): Promise<FailedJob[]> {
  return withFailures(redisUrl, (failures) => Promise.resolve(failures.map(({ summary }) => summary)));
}

export function retryFailedJobs(redisUrl: string, ids: string[] | 'all'): Promise<FailedJob[]> {
  return withFailures(redisUrl, async (failures, pipeline) => {
    const chosen = ids === 'all' ? failures : [...new Set(ids)].map((id) => find(failures, id));
    for (const { job } of chosen) await retry(pipeline, job);
    return chosen.map(({ summary }) => summary);
  });
}

function find(failures: Failure[], id: string): Failure {
  const failure = failures.find(({ summary }) => summary.id === id);
  if (failure) return failure;
  throw new UserError(`No failed job has the id ${JSON.stringify(id)}.`, 'Take an id from the list of failed jobs.');
}

/** A run that has shown its failure starts again under a new id, unless a newer run has taken its place. */
async function retry(pipeline: Pipeline, job: Job<JobData>): Promise<void> {
  const run = origin(job)?.run;
  if (!run) return job.retry('failed', { resetAttemptsMade: true });
  const record = await pipeline.runs.get(run.repo, run.id);
  if (record?.phase === 'working' || (record?.phase === 'concluded' && job.queueName === 'publish')) {
    return job.retry('failed', { resetAttemptsMade: true });
  }
  if (await pipeline.runs.isNewest(run)) await pipeline.start({ ...run, id: idFrom(run.task.type, 'retry', run.id) });
  await job.remove();
}

async function withFailures<T>(
  redisUrl: string,
  task: (failures: Failure[], pipeline: Pipeline) => Promise<T>,
): Promise<T> {
  const broker = await Broker.open({ redisUrl, env: { ...process.env, LOG_LEVEL: 'silent' } }, 'fail');
  try {
    const failures: Failure[] = [];
    for (const queue of QUEUE_NAMES) {
      for (const job of await broker.queues[queue].getFailed()) failures.push({ job, summary: summarize(queue, job) });
    }
    failures.sort((a, b) => b.summary.failedAt.localeCompare(a.summary.failedAt));
    return await task(failures, new Pipeline(broker));
  } finally {
    await broker.close();
  }
}

function summarize(queue: QueueName, job: Job<JobData>): FailedJob {
  const repo = origin(job)?.repo;
  return {
    id: `${queue}/${job.id}`,
    queue,
    name: job.name,
    repository: repo && fullName(repo),
    reason: job.failedReason,
    failedAt: new Date(job.finishedOn ?? job.timestamp).toISOString(),
    attempts: job.attemptsMade,
  };
}

/** A job may have failed because it cannot be read. */
function origin({ queueName, data }: Job<JobData>): Origin | undefined {
  return JOB_SCHEMAS[queueName as QueueName].safeParse(data).success ? originOf(data) : undefined;
}
