import type { Broker } from './broker.js';
import { originOf, QUEUE_NAMES } from './contracts.js';
import { installationKey, OPEN_RUNS, openPullsKey, repoKey, scansKey } from './keys.js';

/**
 * Deletes the jobs and the state of some of an installation's repositories, or of all of it.
 * A worker that holds one of those jobs finds its run gone, stops, and removes its files.
 */
export async function forget(broker: Broker, installation: number, repositories?: number[]): Promise<void> {
  const { redis } = broker;
  const prefixes = repositories?.map((id) => repoKey({ installation, id }, '')) ?? [installationKey(installation, '')];
  const isDoomed = (key: string): boolean => prefixes.some((prefix) => key.startsWith(prefix));

  for await (const keys of redis.scanStream({ match: installationKey(installation, '*'), count: 1000 })) {
    const doomed = (keys as string[]).filter(isDoomed);
    if (doomed.length > 0) await redis.multi().unlink(doomed).srem(OPEN_RUNS, doomed).exec();
  }
  for (const id of repositories ?? []) {
    await redis.multi().srem(scansKey(installation), id).hdel(openPullsKey(installation), String(id)).exec();
  }
  for (const queue of QUEUE_NAMES) {
    for (const job of await broker.jobs(queue, ['delayed', 'prioritized', 'waiting', 'failed', 'completed'])) {
      const origin = originOf(job.data);
      const isTheirs = !repositories || (origin.repo !== undefined && repositories.includes(origin.repo.id));
      if (origin.installation === installation && isTheirs) await broker.queues[queue].remove(job.id ?? '');
    }
  }
}
