// The queues, and the order in which their jobs are served.
//
//   webhook ─▶ triage ─▶ analyze ─▶ benchmark or benchmark-rtm ─▶ publish

import { type Job, type JobsOptions, Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { JOB_SCHEMAS, type JobData, originOf, QUEUE_NAMES, type QueueName, VERSION } from './contracts.js';
import { installationKey } from './keys.js';
import { type Limits, milliseconds, readLimits } from './limits.js';
import { createLog, type Log } from './log.js';
import { connectRedis, type OnOutage } from './redis.js';
import type { ServiceOptions } from './service.js';

export const QUEUE_PREFIX = 'gocc';
export const DAY_SECONDS = 24 * 3600;

/** Each class has a band of priorities, and a lower number goes first. */
const BAND = 1000;
const BANDS = { command: 0, guard: BAND, scan: 2 * BAND };
const FAIRNESS_WINDOW_SECONDS = 300;

/** GitHub's outages last longer than a clone's, and a benchmark that crashed twice will crash again. */
const ATTEMPTS: Record<QueueName, number> = { triage: 10, analyze: 5, benchmark: 2, 'benchmark-rtm': 2, publish: 10 };

type Urgency = keyof typeof BANDS;

function urgencyOf(data: JobData): Urgency {
  const type = 'run' in data ? data.run.task.type : 'trigger' in data ? data.trigger.type : data.type;
  if (['scan', 'files-pushed', 'installed', 'recover', 'recover-installation'].includes(type)) return 'scan';
  return ['guard', 'pull-changed', 'merge-group'].includes(type) ? 'guard' : 'command';
}

export class Broker {
  readonly queues: Record<QueueName, Queue<JobData>>;
  private closing = false;

  private constructor(
    readonly redis: Redis,
    readonly limits: Limits,
    readonly log: Log,
  ) {
    this.logOutages();
    const queues = QUEUE_NAMES.map((name) => [name, this.openQueue(name)]);
    this.queues = Object.fromEntries(queues) as Broker['queues'];
  }

  static async open({ redisUrl, env, log = createLog(env) }: ServiceOptions, onOutage: OnOutage): Promise<Broker> {
    const limits = readLimits(env);
    const broker = new Broker(await connectRedis(redisUrl, onOutage), limits, log);
    await Promise.all(Object.values(broker.queues).map((queue) => queue.waitUntilReady()));
    return broker;
  }

  /**
   * Commands go ahead of proofs, and those ahead of scans. Within a class, an installation's nth recent job goes
   * behind every other installation's earlier ones, so that one busy installation cannot hold up the rest.
   */
  async add<Name extends QueueName>(name: Name, data: JobData<Name>, options: JobsOptions = {}): Promise<void> {
    const urgency = urgencyOf(data);
    const counter = installationKey(originOf(data).installation, `recent:${name}:${urgency}`);
    const replies = await this.redis.multi().set(counter, 0, 'EX', FAIRNESS_WINDOW_SECONDS, 'NX').incr(counter).exec();
    const priority = BANDS[urgency] + Math.min(Number(replies?.[1]?.[1] ?? 1), BAND);
    const versioned = { ...data, version: VERSION };
    await this.queues[name].add(jobName(data), versioned, { priority, ...options });
  }

  /** The id of the queue's next job, if that is a command. */
  async waitingCommand(name: QueueName): Promise<string | undefined> {
    const [next] = await this.queues[name].getPrioritized(0, 0);
    return next && next.priority <= BANDS.guard ? next.id : undefined;
  }

  /** Those that this version can read. */
  async jobs(name: QueueName, states: Parameters<Queue['getJobs']>[0]): Promise<Job<JobData>[]> {
    const jobs: (Job<JobData> | undefined)[] = await this.queues[name].getJobs(states);
    return jobs.filter((job): job is Job<JobData> => JOB_SCHEMAS[name].safeParse(job?.data).success);
  }

  async close(): Promise<void> {
    await Promise.allSettled(Object.values(this.queues).map((queue) => queue.close()));
    this.closing = true;
    this.redis.disconnect();
  }

  private openQueue(name: QueueName): Queue<JobData> {
    const queue = new Queue<JobData>(name, {
      connection: this.redis,
      prefix: QUEUE_PREFIX,
      streams: { events: { maxLen: 100 } },
      defaultJobOptions: {
        attempts: ATTEMPTS[name],
        backoff: { type: 'exponential', delay: milliseconds(this.limits.retrySeconds), jitter: 0.25 },
        // A finished triage job is small, and its id turns a second delivery away.
        removeOnComplete: name === 'triage' ? { age: 3 * DAY_SECONDS, count: 5000 } : true,
        removeOnFail: { age: 14 * DAY_SECONDS },
      },
    });
    return queue.on('error', (err) => this.log.debug({ err, queue: name }, 'Queue error'));
  }

  private logOutages(): void {
    this.redis.once('close', () => {
      if (this.closing) return;
      this.log.error('Lost the connection to Redis');
      this.redis.once('ready', () => {
        this.log.info('Connected to Redis again');
        this.logOutages();
      });
    });
  }
}

function jobName(data: JobData): string {
  if ('trigger' in data) return data.trigger.type;
  return 'type' in data ? data.type : data.run.task.type;
}
