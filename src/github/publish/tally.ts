import { installationKey, openPullsKey } from '../../queue/keys.js';
import { withLease } from '../../queue/lease.js';
import type { RepoContext } from '../job.js';
import type { Tally } from './publisher.js';

/** Kept in Redis, which spares a call to GitHub for every repository. */
export function installationTally({ pipeline: { broker }, repo, signal }: RepoContext): Tally {
  const { redis } = broker;
  const key = openPullsKey(repo.installation);
  const record = async (open: number): Promise<void> => {
    await (open > 0 ? redis.hset(key, repo.id, open) : redis.hdel(key, String(repo.id)));
  };
  const reserve = (limit: number): Promise<boolean> =>
    withLease(broker, installationKey(repo.installation, 'caps'), { signal }, async () => {
      const counts = await redis.hgetall(key);
      if (Object.values(counts).reduce((sum, count) => sum + Number(count), 0) >= limit) return false;
      await record(Number(counts[repo.id] ?? 0) + 1);
      return true;
    });
  return { record, reserve };
}
