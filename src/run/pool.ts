import { availableParallelism } from 'node:os';

/** A linker or a test binary can take a gigabyte. */
const MOST_AT_ONCE = 4;

/** Works on a few items at a time. It rejects only once all work has ended, so that no process outlives its files. */
export async function mapInParallel<Item, Result>(
  items: Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const queue = items.entries();
  const workers = Array.from({ length: Math.min(availableParallelism(), MOST_AT_ONCE) }, async () => {
    for (const [index, item] of queue) results[index] = await work(item);
  });
  await Promise.allSettled(workers);
  await Promise.all(workers);
  return results;
}
