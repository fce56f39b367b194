// What Redis remembers about runs. A run is `working` until its outcome is queued for publishing, `concluded` until
// that outcome is visible on GitHub, and then `published`.

import type { Redis } from 'ioredis';
import type { Stage } from '../support/progress.js';
import { DAY_SECONDS } from './broker.js';
import { type Outcome, type Repo, type Run, runSchema, type Task } from './contracts.js';
import { OPEN_RUNS, repoKey, RUN_TOTALS, scansKey } from './keys.js';

/** For so long a re-run repeats the command's arguments, and a late second delivery is recognised. */
const KEPT_SECONDS = 30 * DAY_SECONDS;

export type RunStage = 'queued' | 'clone' | 'await-runner' | Stage;

export interface RunRecord {
  run: Run;
  phase: 'working' | 'concluded' | 'published';
  stage: RunStage;
  /** When it entered that stage, in milliseconds since 1970. */
  since: number;
  checkId?: number;
}

export const DEFAULT_BRANCH_LANE = 'default-branch';

/** Runs that write to the same place share a lane, and a new one takes the place of the one before. */
export function laneOf(task: Task): string {
  if (task.type === 'guard') return `guard-${task.commit ?? task.pull}`;
  if (task.type === 'explain') return task.thread ? `thread-${task.thread.comment}` : `explain-${task.pull}`;
  if (task.type === 'request' && task.pull !== undefined) return `request-${task.pull}`;
  return task.target === undefined ? 'outdated-commit' : DEFAULT_BRANCH_LANE;
}

export const pullLanes = (pull: number): string[] => [`request-${pull}`, `explain-${pull}`];

// A record that uninstalling has deleted must not come back. KEYS: the record. ARGV: a phase or nothing, then fields.
const UPDATE = `
  local phase = redis.call('HGET', KEYS[1], 'phase')
  if not phase or (ARGV[1] ~= '' and ARGV[1] ~= phase) then return 0 end
  redis.call('HSET', KEYS[1], unpack(ARGV, 2))
  return 1`;

export class RunStore {
  constructor(private readonly redis: Redis) {}

  /** Records the run as the newest of its lane. */
  async create(run: Run): Promise<void> {
    const key = runKey(run.repo, run.id);
    const transaction = this.redis
      .multi()
      .hset(key, { run: JSON.stringify(run), phase: 'working', stage: 'queued', since: Date.now() })
      .expire(key, KEPT_SECONDS)
      .set(laneKey(run.repo, laneOf(run.task)), run.id, 'EX', KEPT_SECONDS)
      .sadd(OPEN_RUNS, key);
    if (run.task.type === 'scan') transaction.sadd(scansKey(run.repo.installation), run.repo.id);
    const failure = (await transaction.exec())?.find(([error]) => error)?.[0];
    if (failure) throw failure;
  }

  get(repo: Repo, id: string): Promise<RunRecord | undefined> {
    return this.read(runKey(repo, id));
  }

  async newest(repo: Repo, lane: string): Promise<RunRecord | undefined> {
    const id = await this.redis.get(laneKey(repo, lane));
    return id === null ? undefined : this.get(repo, id);
  }

  async isNewest(run: Run): Promise<boolean> {
    return (await this.redis.get(laneKey(run.repo, laneOf(run.task)))) === run.id;
  }

  async isWorking(run: Run): Promise<boolean> {
    return (await this.redis.hget(runKey(run.repo, run.id), 'phase')) === 'working';
  }

  async *unpublished(): AsyncGenerator<RunRecord> {
    for (const key of await this.redis.smembers(OPEN_RUNS)) {
      const record = await this.read(key);
      if (record) yield record;
      else await this.redis.srem(OPEN_RUNS, key);
    }
  }

  countScans(installation: number): Promise<number> {
    return this.redis.scard(scansKey(installation));
  }

  /** Whether no later command for this lane has been seen. GitHub's comment ids only grow. */
  async isLatestCommand(repo: Repo, lane: string, comment: number): Promise<boolean> {
    const key = repoKey(repo, `latest-command:${lane}`);
    if (Number(await this.redis.get(key)) > comment) return false;
    await this.redis.set(key, comment, 'EX', KEPT_SECONDS);
    return true;
  }

  setStage(run: Run, stage: RunStage): Promise<boolean> {
    return this.update(run, 'working', 'stage', stage, 'since', Date.now());
  }

  async interruptions(run: Run): Promise<number> {
    return Number(await this.redis.hget(runKey(run.repo, run.id), 'interruptions'));
  }

  async countInterruption(run: Run): Promise<void> {
    await this.update(run, 'working', 'interruptions', (await this.interruptions(run)) + 1);
  }

  async setCheckId(run: Run, checkId: number): Promise<void> {
    await this.update(run, '', 'checkId', checkId);
  }

  async markConcluded(run: Run): Promise<void> {
    await this.update(run, 'working', 'phase', 'concluded');
  }

  async markPublished(run: Run, outcome: Outcome['type']): Promise<void> {
    const transaction = this.redis
      .multi()
      .eval(UPDATE, 1, runKey(run.repo, run.id), '', 'phase', 'published')
      .srem(OPEN_RUNS, runKey(run.repo, run.id))
      .hincrby(RUN_TOTALS, `${run.task.type}:${outcome}`, 1);
    if (run.task.type === 'scan') transaction.srem(scansKey(run.repo.installation), run.repo.id);
    await transaction.exec();
  }

  private async update(run: Run, phase: RunRecord['phase'] | '', ...fields: (string | number)[]): Promise<boolean> {
    return (await this.redis.eval(UPDATE, 1, runKey(run.repo, run.id), phase, ...fields)) === 1;
  }

  private async read(key: string): Promise<RunRecord | undefined> {
    const { run, phase, stage, since, checkId } = await this.redis.hgetall(key);
    if (run === undefined) return undefined;
    return {
      run: runSchema.parse(JSON.parse(run)),
      phase: phase as RunRecord['phase'],
      stage: stage as RunStage,
      since: Number(since),
      checkId: checkId === undefined ? undefined : Number(checkId),
    };
  }
}

const runKey = (repo: Repo, id: string): string => repoKey(repo, `run:${id}`);
const laneKey = (repo: Repo, lane: string): string => repoKey(repo, `lane:${lane}`);
