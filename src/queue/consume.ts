// What BullMQ leaves to its users: checking a job's version, time-outs, postponing, and a stop that loses nothing.

import { DelayedError, type Job, UnrecoverableError, Worker } from 'bullmq';
import { messageOf } from '../support/errors.js';
import { type Broker, QUEUE_PREFIX } from './broker.js';
import { fullName, JOB_SCHEMAS, type JobData, OLDEST_VERSION, originOf, type QueueName, VERSION } from './contracts.js';
import { JobTimeout, Postpone } from './interruptions.js';
import { announce } from './lease.js';
import { milliseconds } from './limits.js';
import { type Log, redact } from './log.js';
import { type Service, settlesWithin } from './service.js';

export interface JobContext {
  /** Its reason is a `JobTimeout`, or a `Postpone` when the worker stops. */
  signal: AbortSignal;
  log: Log;
  lastAttempt: boolean;
  /** For a job that waits before it can begin. */
  startClock: () => void;
}

export interface Consumer<Name extends QueueName> {
  queue: Name;
  concurrency: number;
  timeoutSeconds: number;
  /** The time-out counts only from `startClock`, which the handler must call. */
  waitsFirst?: boolean;
  handle(data: JobData<Name>, context: JobContext): Promise<void>;
}

/** Time for an aborted job to end its processes and remove its files. */
const CLEAN_UP_SECONDS = 8;

export async function consume<Name extends QueueName>(broker: Broker, consumer: Consumer<Name>): Promise<Service> {
  const { limits } = broker;
  const active = new Map<Job, AbortController>();
  const worker = new Worker(
    consumer.queue,
    async (job, token) => {
      const aborter = new AbortController();
      active.set(job, aborter);
      try {
        await work(broker, consumer, job, aborter);
      } catch (error) {
        if (!(error instanceof Postpone)) throw error;
        await job.moveToDelayed(Date.now() + milliseconds(error.seconds), token);
        throw new DelayedError();
      } finally {
        active.delete(job);
      }
    },
    {
      connection: broker.redis,
      prefix: QUEUE_PREFIX,
      concurrency: consumer.concurrency,
      lockDuration: milliseconds(limits.stallSeconds),
      stalledInterval: milliseconds(limits.stallSeconds),
      maxStalledCount: 5,
      runRetryDelay: milliseconds(limits.retrySeconds),
    },
  );
  worker.on('error', (err) => broker.log.debug({ err, queue: consumer.queue }, 'Worker error'));
  worker.on('stalled', (job) => broker.log.warn({ job, queue: consumer.queue }, 'A job lost its worker'));
  worker.on('lockRenewalFailed', (ids) => {
    for (const [job, aborter] of active) {
      if (ids.includes(job.id ?? '')) aborter.abort(new Postpone(0, 'The job has passed to another worker.'));
    }
  });
  await worker.waitUntilReady();
  const presence = await announce(broker, consumer.queue);

  return {
    stop: async () => {
      const closed = Promise.all([worker.close(), presence.stop()]);
      if (await settlesWithin(active.size > 0 ? limits.stopSeconds : 0, closed)) return;
      for (const aborter of active.values()) aborter.abort(new Postpone(0, 'The worker is stopping.'));
      if (!(await settlesWithin(CLEAN_UP_SECONDS, closed))) await settlesWithin(1, worker.disconnect());
    },
  };
}

async function work<Name extends QueueName>(
  broker: Broker,
  consumer: Consumer<Name>,
  job: Job,
  aborter: AbortController,
): Promise<void> {
  const data = read(broker, consumer.queue, job);
  const { delivery, repo, run } = originOf(data);
  const fields = { queue: consumer.queue, job: job.id, delivery, run: run?.id, repository: repo && fullName(repo) };
  const log = broker.log.child(fields);
  const { signal } = aborter;
  const lastAttempt = job.attemptsMade + 1 >= (job.opts.attempts ?? 1);
  const { timeoutSeconds } = consumer;
  let timer: NodeJS.Timeout | undefined;
  const startClock = (): void => {
    timer ??= setTimeout(() => aborter.abort(new JobTimeout(timeoutSeconds)), milliseconds(timeoutSeconds));
  };
  if (!consumer.waitsFirst) startClock();
  const started = Date.now();
  try {
    await consumer.handle(data, { signal, log, lastAttempt, startClock });
    log.info({ name: job.name, ms: Date.now() - started }, 'Job done');
  } catch (thrown) {
    const error: unknown = signal.aborted && !(thrown instanceof UnrecoverableError) ? signal.reason : thrown;
    if (error instanceof Postpone) {
      log.debug({ seconds: error.seconds, why: error.message }, 'Job postponed');
      throw error;
    }
    const final = lastAttempt || error instanceof UnrecoverableError;
    log[final ? 'error' : 'warn']({ err: error, attempt: job.attemptsMade + 1 }, final ? 'Job failed' : 'Will retry');
    // BullMQ stores the message and the stack.
    const reason = redact(messageOf(error)).slice(0, 2000);
    throw final ? new UnrecoverableError(reason) : new Error(reason);
  } finally {
    clearTimeout(timer);
  }
}

function read<Name extends QueueName>(broker: Broker, queue: Name, job: Job): JobData<Name> {
  const version = (job.data as { version?: unknown } | null)?.version;
  if (typeof version === 'number' && version > VERSION) {
    broker.log.warn({ queue, job: job.id, version }, 'Leaving a job to a newer worker');
    throw new Postpone(broker.limits.sweepSeconds, 'The job is of a newer version.');
  }
  const parsed = JOB_SCHEMAS[queue].safeParse(job.data);
  if (typeof version === 'number' && version >= OLDEST_VERSION && parsed.success) return parsed.data as JobData<Name>;
  broker.log.error({ queue, job: job.id, err: parsed.error }, 'Cannot read a job');
  throw new UnrecoverableError(`This is no ${queue} job of a known version.`);
}
