// What a worker keeps on disk between jobs: toolchains, and on a runner one Go build cache for each repository.

import { mkdir, readdir, realpath, stat, utimes } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { slug } from '../src/github/patch-pulls.js';
import { type Broker, DAY_SECONDS } from '../src/queue/broker.js';
import type { Run } from '../src/queue/contracts.js';
import { repoKey } from '../src/queue/keys.js';
import type { Log } from '../src/queue/log.js';
import { repeat, type Service } from '../src/queue/service.js';
import { mebibytesIn, remove } from './work-dir.js';

const KEPT_SECONDS = 7 * DAY_SECONDS;
/** While this key exists, runners keep the repository's cache. It expires, and uninstalling deletes it. */
const LEASE = 'build-cache';

/** Nothing where it cannot be made, since jobs are only slower without it. */
export async function cacheDirOf(env: NodeJS.ProcessEnv, name: string, log: Log): Promise<string | undefined> {
  const dir = join(
    env.GOCC_CACHE_DIR || join(env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'gocc', 'workers'),
    name,
  );
  try {
    await mkdir(dir, { recursive: true, mode: 0o700 });
    return await realpath(dir);
  } catch (err) {
    log.warn(
      { err, dir },
      'Nothing is kept between jobs. Set GOCC_CACHE_DIR to a directory that this user can write to',
    );
    return undefined;
  }
}

export function buildCacheName({
  installation,
  id,
  htmlUrl,
}: Pick<Run['repo'], 'installation' | 'id' | 'htmlUrl'>): string {
  return `${installation}-${id}-${slug(new URL(htmlUrl).host)}`;
}

export class BuildCaches implements Service {
  private readonly pruning: Service;

  constructor(
    private readonly broker: Broker,
    private readonly root: string,
  ) {
    this.pruning = repeat(broker.limits.sweepSeconds, broker.log, () => this.removeUnwanted());
  }

  /** Only code that someone with write permission has pushed to a branch is built with it, and so no fork's. */
  async take({ repo, task }: Run): Promise<string | undefined> {
    if (this.broker.limits.cacheMib === 0 || !('target' in task) || task.target === undefined) return undefined;
    await this.broker.redis.set(repoKey(repo, LEASE), '', 'EX', KEPT_SECONDS);
    await this.trim();
    const dir = join(this.root, buildCacheName(repo));
    await mkdir(dir, { recursive: true });
    await utimes(dir, new Date(), new Date());
    return dir;
  }

  stop(): Promise<void> {
    return this.pruning.stop();
  }

  /** Keeps the most recently used that fit. One above half a job's allowance of disk would leave the job no room. */
  private async trim(): Promise<void> {
    const { cacheMib, diskMib } = this.broker.limits;
    const caches = [];
    for (const name of await readdir(this.root)) {
      const dir = join(this.root, name);
      caches.push({
        dir,
        size: await mebibytesIn([dir]),
        usedAt: (await stat(dir).catch(() => undefined))?.mtimeMs ?? 0,
      });
    }
    let room = cacheMib;
    for (const { dir, size } of caches.sort((a, b) => b.usedAt - a.usedAt)) {
      if (size > Math.min(room, diskMib / 2)) await remove(dir);
      else room -= size;
    }
  }

  private async removeUnwanted(): Promise<void> {
    for (const name of await readdir(this.root)) {
      const [, installation, id] = /^(\d+)-(\d+)-/.exec(name)?.map(Number) ?? [];
      if (installation === undefined || id === undefined) continue;
      if (!(await this.broker.redis.exists(repoKey({ installation, id }, LEASE)))) await remove(join(this.root, name));
    }
  }
}
