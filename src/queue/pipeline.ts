// The steps of a run's life. A worker can die between any two lines here, so each step can be repeated.

import { createHash } from 'node:crypto';
import type { Broker } from './broker.js';
import type { Outcome, OutcomeOf, Problem, Repo, Run, Thread, Trigger } from './contracts.js';
import { milliseconds } from './limits.js';
import { laneOf, type RunStage, RunStore } from './run-store.js';
import { deleteSnapshot } from './snapshots.js';

/** The same cause always gives the same id. BullMQ takes no id that is a number or holds a colon. */
export function idFrom(kind: string, ...cause: (string | number)[]): string {
  return `${kind}-${createHash('sha256').update(JSON.stringify(cause)).digest('hex').slice(0, 16)}`;
}

function triageJobId(delivery: string, trigger: Trigger): string {
  // Comments on lines are numbered apart from those in the conversation.
  if (trigger.type === 'command') return idFrom(trigger.thread ? 'line-command' : 'command', trigger.comment);
  if (trigger.type === 'merge-group') return idFrom(trigger.type, trigger.repo.id, trigger.sha);
  return trigger.type === 'recover' ? idFrom(trigger.type, delivery, trigger.repo.id) : idFrom(trigger.type, delivery);
}

export const resultJobId = (run: Run): string => `result-${run.id}`;

/** The cause stays in the operator's log, because it may name the operator's hosts and files. */
export function internalProblem(run: Run): Problem {
  return {
    message: 'gocc itself failed, and so did its retries.',
    fix: `Re-run the check. If it fails again, give the App's operator this id: ${run.id}`,
  };
}

export class Pipeline {
  readonly runs: RunStore;

  constructor(readonly broker: Broker) {
    this.runs = new RunStore(broker.redis);
  }

  async accept(delivery: string, trigger: Trigger): Promise<void> {
    const data = { delivery, trigger };
    if (trigger.type === 'scan') {
      // A scan looks up the newest commit when it starts, so one job serves a whole burst of pushes.
      const deduplication = { id: `scan-${trigger.repo.installation}-${trigger.repo.id}`, keepLastIfActive: true };
      const delay = trigger.afterPush ? milliseconds(this.broker.limits.pushDelaySeconds) : 0;
      await this.broker.add('triage', data, { deduplication, delay, removeOnComplete: true });
    } else {
      const jobId = triageJobId(delivery, trigger);
      await this.broker.add('triage', data, { jobId });
      await this.retryIfFailed(jobId);
    }
  }

  /** A failed job keeps its id, which would turn away the delivery that someone repeats to try it again. */
  private async retryIfFailed(jobId: string): Promise<void> {
    const { redis, queues } = this.broker;
    if ((await redis.zscore(queues.triage.toKey('failed'), jobId)) === null) return;
    await (await queues.triage.getJob(jobId))?.retry('failed', { resetAttemptsMade: true });
  }

  /** @param outcome for a run that is known to fail, and only has to say so */
  async start(run: Run, outcome?: Outcome): Promise<void> {
    const known = await this.runs.get(run.repo, run.id);
    if (known && (known.phase !== 'working' || known.stage !== 'queued')) return;
    if (!known) {
      await this.cancel(run.repo, laneOf(run.task), 'superseded');
      await this.runs.create(run);
    }
    if (outcome) return this.conclude(run, outcome);
    await this.showProgress(run);
    await this.broker.add('analyze', { run }, { jobId: run.id });
  }

  /** Whether the run is still working. */
  async advance(run: Run, stage: RunStage): Promise<boolean> {
    const isWorking = await this.runs.setStage(run, stage);
    // A proof runs on every push, and its stages are not worth GitHub's hourly allowance of writes.
    if (isWorking && run.task.type !== 'guard') await this.showProgress(run);
    return isWorking;
  }

  /** The first outcome wins. Workers watch the run's phase, and stop what they are doing for it. */
  async conclude(run: Run, outcome: Outcome): Promise<void> {
    if (await this.runs.isWorking(run)) {
      await this.broker.add('publish', { type: 'result', run, outcome }, { jobId: resultJobId(run) });
      await this.runs.markConcluded(run);
    }
    await deleteSnapshot(this.broker.redis, run);
  }

  /** Gives the lane's newest run, if it was still working. */
  async cancel(repo: Repo, lane: string, why: OutcomeOf<'cancelled'>['why']): Promise<Run | undefined> {
    const record = await this.runs.newest(repo, lane);
    if (record?.phase !== 'working') return undefined;
    await this.conclude(record.run, { type: 'cancelled', why });
    return record.run;
  }

  async reply(delivery: string, repo: Repo, pull: number, markdown: string, thread?: Thread): Promise<void> {
    const jobId = idFrom('reply', delivery);
    await this.broker.add('publish', { type: 'reply', delivery, repo, pull, markdown, thread }, { jobId });
  }

  private async showProgress(run: Run): Promise<void> {
    if (run.task.type === 'explain') return;
    const deduplication = { id: run.id, keepLastIfActive: true };
    await this.broker.add('publish', { type: 'progress', run }, { deduplication, removeOnFail: true });
  }
}
