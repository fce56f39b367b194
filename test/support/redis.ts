import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connectRedis } from '../../src/queue/redis.js';
import { startRedisServer } from '../../src/queue/redis-server.js';

export interface TestRedis {
  url: string;
  /** Ends the server as a crash would. Its data stays. */
  kill(): Promise<void>;
  /** Starts it again after `kill`, at the same URL. */
  start(): Promise<void>;
  /** Ends it and deletes its data. */
  stop(): Promise<void>;
}

export async function startTestRedis(): Promise<TestRedis> {
  const dir = await mkdtemp(join(tmpdir(), 'gocc-redis-'));
  let server = await startRedisServer(dir);
  return {
    url: server.url,
    async kill() {
      process.kill(await redisPid(server.url), 'SIGKILL');
      await server.exited;
    },
    async start() {
      server = await startRedisServer(dir);
    },
    async stop() {
      await server.stop();
      await rm(dir, { recursive: true, force: true });
    },
  };
}

export async function redisPid(url: string): Promise<number> {
  const redis = await connectRedis(url, 'fail');
  const info = await redis.info('server');
  redis.disconnect();
  return Number(/process_id:(\d+)/.exec(info)[1]);
}
