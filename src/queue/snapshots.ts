// Carries a git pack from the analyze worker to a runner, which so needs neither a token nor a shared disk.

import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import type { Redis } from 'ioredis';
import type { Run } from './contracts.js';
import { repoKey } from './keys.js';

/** Small enough that no command holds Redis up. */
const CHUNK_BYTES = 1 << 20;
const UPLOAD_SECONDS = 600;

const snapshotKey = (run: Run): string => repoKey(run.repo, `snapshot:${run.id}`);

export async function storeSnapshot(redis: Redis, run: Run, file: string, keptSeconds: number): Promise<void> {
  const upload = `${snapshotKey(run)}:${randomUUID()}`;
  for await (const chunk of createReadStream(file, { highWaterMark: CHUNK_BYTES })) {
    await redis.rpush(upload, chunk as Buffer);
    await redis.expire(upload, UPLOAD_SECONDS);
  }
  await redis.rename(upload, snapshotKey(run));
  await redis.expire(snapshotKey(run), Math.ceil(keptSeconds));
}

export async function loadSnapshot(redis: Redis, run: Run, file: string): Promise<void> {
  async function* chunks(): AsyncGenerator<Buffer> {
    for (let index = 0; ; index++) {
      const chunk = await redis.lindexBuffer(snapshotKey(run), index);
      if (chunk) yield chunk;
      else if (index > 0) return;
      else throw new Error("The run's source is no longer in Redis.");
    }
  }
  await writeFile(file, chunks());
}

export async function deleteSnapshot(redis: Redis, run: Run): Promise<void> {
  await redis.unlink(snapshotKey(run));
}
