import { once } from 'node:events';
import { mkdtemp, rm, stat } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { connectRedis, inspectRedis } from '../../src/queue/redis.js';
import { isListening, startRedisServer } from '../../src/queue/redis-server.js';
import { startTestRedis, type TestRedis } from '../support/redis.js';

let redis: TestRedis;
beforeEach(async () => {
  redis = await startTestRedis();
});
afterEach(() => redis.stop());

test('no other user can reach the private server, and stopping ends it', async () => {
  const client = await connectRedis(redis.url, 'fail');
  expect(await client.info('server')).toContain('tcp_port:0');
  client.disconnect();
  expect((await stat(dirname(redis.url))).mode & 0o777).toBe(0o700);
  expect((await stat(redis.url)).mode & 0o777).toBe(0o600);
  expect((await inspectRedis(redis.url)).missingSettings).toEqual([]);
  await redis.stop();
  expect(await isListening(redis.url)).toBe(false);
});

test('data outlives a crash, during which one kind of connection fails and the other waits', async () => {
  const [failing, waiting] = [await connectRedis(redis.url, 'fail'), await connectRedis(redis.url, 'wait')];
  await failing.set('job', 'kept');
  await redis.kill();
  const answer = waiting.get('job');
  await expect(failing.get('job')).rejects.toThrow();
  await redis.start();
  expect(await answer).toBe('kept');
  failing.disconnect();
  waiting.disconnect();
});

test('names the settings under which jobs could be lost', async () => {
  const client = await connectRedis(redis.url, 'fail');
  await client.config('SET', 'appendonly', 'no');
  await client.config('SET', 'maxmemory-policy', 'allkeys-lru');
  client.disconnect();
  expect((await inspectRedis(redis.url)).missingSettings).toEqual(['appendonly yes', 'maxmemory-policy noeviction']);
});

test('two servers never share a directory', async () => {
  await expect(startRedisServer(dirname(dirname(redis.url)))).rejects.toThrow('Another `gocc serve`');
});

test('a directory with spaces works, and one too deep for a socket is named', async () => {
  const dir = await mkdtemp(join(tmpdir(), 'gocc "data" '));
  await (await startRedisServer(dir)).stop();
  await expect(startRedisServer(join(dir, 'x'.repeat(100)))).rejects.toThrow('too long for a socket');
  await rm(dir, { recursive: true });
});

test('an unreachable server is named without its password', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  await expect(connectRedis(`redis://:hunter2@127.0.0.1:${port}`, 'wait')).rejects.toMatchObject({
    name: 'UserError',
    message: `Cannot reach Redis at redis://127.0.0.1:${port} (ECONNREFUSED).`,
  });
});

test('a missing password and a malformed URL each get their own message', async () => {
  const client = await connectRedis(redis.url, 'fail');
  await client.config('SET', 'requirepass', 'hunter2');
  client.disconnect();
  await expect(connectRedis(redis.url, 'wait')).rejects.toThrow('did not accept the password');
  await expect(connectRedis('postgres://x', 'wait')).rejects.toThrow('not a Redis URL');
});
