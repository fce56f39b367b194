import type { Settings } from '../../settings/schema.js';
import { openPatchPulls, type PatchPull } from '../patch-pulls.js';
import type { Publisher } from './publisher.js';

export interface Cap {
  scope: keyof Settings['maxOpenPullRequests'];
  limit: number;
}

/** Lists gocc's open pull requests, and corrects the tally. */
export async function countOpenPulls(publisher: Publisher): Promise<PatchPull[]> {
  const open = await openPatchPulls(publisher);
  await publisher.tally?.record(open.length);
  return open;
}

/** Takes a place for one more pull request, or names the cap that leaves none. */
export async function reservePlace(
  publisher: Publisher,
  caps: Settings['maxOpenPullRequests'],
): Promise<Cap | undefined> {
  if ((await countOpenPulls(publisher)).length >= caps.repository)
    return { scope: 'repository', limit: caps.repository };
  const hasRoom = (await publisher.tally?.reserve(caps.installation)) ?? true;
  return hasRoom ? undefined : { scope: 'installation', limit: caps.installation };
}
