import { installationKey, openPullsKey } from '../../queue/keys.js';
import { withLease } from '../../queue/lease.js';
import type { Settings } from '../../settings/schema.js';
import type { RepoContext } from '../job.js';
import { openPatchPulls, type PatchPull } from '../patch-pulls.js';

export interface Cap {
  scope: keyof Settings['maxOpenPullRequests'];
  limit: number;
}

/** Lists gocc's open pull requests, and corrects the installation's tally, which spares a call for every repository. */
export async function countOpenPulls(context: RepoContext): Promise<PatchPull[]> {
  const { pipeline, repo } = context;
  const open = await openPatchPulls(context);
  const key = openPullsKey(repo.installation);
  if (open.length > 0) await pipeline.broker.redis.hset(key, repo.id, open.length);
  else await pipeline.broker.redis.hdel(key, String(repo.id));
  return open;
}

/** Takes a place for one more pull request, or names the cap that leaves none. The next count frees an unused place. */
export async function reservePlace(
  context: RepoContext,
  caps: Settings['maxOpenPullRequests'],
): Promise<Cap | undefined> {
  const { pipeline, repo, signal } = context;
  const { redis } = pipeline.broker;
  if ((await countOpenPulls(context)).length >= caps.repository) return { scope: 'repository', limit: caps.repository };
  const key = openPullsKey(repo.installation);
  return withLease(pipeline.broker, installationKey(repo.installation, 'caps'), { signal }, async () => {
    const total = (await redis.hvals(key)).reduce((sum, count) => sum + Number(count), 0);
    if (total >= caps.installation) return { scope: 'installation', limit: caps.installation };
    await redis.hincrby(key, String(repo.id), 1);
    return undefined;
  });
}
