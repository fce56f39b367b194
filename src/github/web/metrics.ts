// The fleet's figures come from Redis, so any one web server gives them all. No label names a repository.

import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Broker } from '../../queue/broker.js';
import { QUEUE_NAMES } from '../../queue/contracts.js';
import { OPEN_RUNS, RUN_TOTALS } from '../../queue/keys.js';
import { workersOnline } from '../../queue/lease.js';
import { requireWritable } from '../../queue/redis.js';

export class Metrics {
  private readonly registry = new Registry();
  private readonly registers = [this.registry];

  private readonly webhooks = new Histogram({
    name: 'gocc_webhook_duration_seconds',
    help: 'Time to answer a webhook, by HTTP status.',
    labelNames: ['status'],
    registers: this.registers,
  });
  private readonly redisUp = this.gauge('gocc_redis_up', 'Whether Redis answers and takes writes.');
  private readonly jobs = this.gauge('gocc_jobs', 'Jobs in each queue and state.', 'queue', 'state');
  private readonly workers = this.gauge('gocc_workers', 'Workers online for each queue.', 'queue');
  private readonly openRuns = this.gauge('gocc_open_runs', 'Runs whose result is not yet visible.');
  private readonly runs = new Counter({
    name: 'gocc_runs_total',
    help: 'Runs that have ended, by task and outcome.',
    labelNames: ['task', 'outcome'],
    registers: this.registers,
  });

  readonly contentType = this.registry.contentType;

  constructor(private readonly broker: Broker) {
    collectDefaultMetrics({ register: this.registry });
  }

  webhookAnswered(status: number, seconds: number): void {
    this.webhooks.observe({ status }, seconds);
  }

  async render(): Promise<string> {
    await this.readFleet().then(
      () => this.redisUp.set(1),
      () => this.redisUp.set(0),
    );
    return this.registry.metrics();
  }

  private async readFleet(): Promise<void> {
    const { redis, queues } = this.broker;
    await requireWritable(redis);
    this.openRuns.set(await redis.scard(OPEN_RUNS));
    for (const queue of QUEUE_NAMES) {
      const counts = await queues[queue].getJobCounts('waiting', 'prioritized', 'delayed', 'active', 'failed');
      const { waiting = 0, prioritized = 0, delayed = 0, active = 0, failed = 0 } = counts;
      for (const [state, count] of Object.entries({ waiting: waiting + prioritized, delayed, active, failed })) {
        this.jobs.set({ queue, state }, count);
      }
      this.workers.set({ queue }, await workersOnline(this.broker, queue));
    }
    const totals = await redis.hgetall(RUN_TOTALS);
    this.runs.reset();
    for (const [field, count] of Object.entries(totals)) {
      const [task, outcome] = field.split(':');
      this.runs.inc({ task, outcome }, Number(count));
    }
  }

  private gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name, help, labelNames, registers: this.registers });
  }
}
