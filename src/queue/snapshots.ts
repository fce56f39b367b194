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

// ioredis sends a command again when its answer is lost with the connection, so both of these can be repeated.
const APPEND = `
  if redis.call('LLEN', KEYS[1]) == tonumber(ARGV[1]) then redis.call('RPUSH', KEYS[1], ARGV[2]) end
  redis.call('EXPIRE', KEYS[1], ${UPLOAD_SECONDS})`;
const FINISH = `
  if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('RENAME', KEYS[1], KEYS[2]) end
  redis.call('EXPIRE', KEYS[2], ARGV[1])
  return redis.call('LLEN', KEYS[2])`;

const snapshotKey = (run: Run): string => repoKey(run.repo, `snapshot:${run.id}`);

export async function storeSnapshot(redis: Redis, run: Run, file: string, keptSeconds: number): Promise<void> {
  const upload = `${snapshotKey(run)}:${randomUUID()}`;
  let chunks = 0;
  for await (const chunk of createReadStream(file, { highWaterMark: CHUNK_BYTES })) {
    await redis.eval(APPEND, 1, upload, chunks++, chunk as Buffer);
  }
  const stored = await redis.eval(FINISH, 2, upload, snapshotKey(run), Math.ceil(keptSeconds));
  if (stored !== chunks) throw new Error("Redis lost a part of the run's source.");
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
