import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { connectRedis, inspectRedis } from '../../src/queue/redis.js';
import { isListening, startRedisServer } from '../../src/queue/redis-server.js';
import { loadSnapshot, storeSnapshot } from '../../src/queue/snapshots.js';
import { startTestRedis, type TestRedis } from '../support/redis.js';
import { until } from '../support/until.js';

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

/** Stands between a client and Redis, as a load balancer does. It loses the answer to each request that `isCut` picks. */
async function relay(route: { to: string; isCut?: (request: Buffer) => boolean }) {
  const server = createServer((client) => {
    const upstream = connect(route.to);
    let cut = false;
    client.on('data', (request) => ((cut ||= route.isCut?.(request)), upstream.write(request)));
    upstream.on('data', (answer) => (cut ? client.destroy() : client.write(answer)));
    for (const socket of [client, upstream])
      socket.on('error', () => {}).on('close', () => (client.destroy(), upstream.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `redis://127.0.0.1:${server.address().port}`, stop: () => server.close() };
}

test('a snapshot arrives as it was sent, though commands are sent twice', async () => {
  const cuts = { RPUSH: 0, RENAME: 0 };
  // Every other one, so the first try of each.
  const isCut = (request) => Object.keys(cuts).some((name) => request.includes(name) && cuts[name]++ % 2 === 0);
  const balancer = await relay({ to: redis.url, isCut });
  const client = await connectRedis(balancer.url, 'wait');
  const [file, bytes] = [join(dirname(redis.url), 'pack'), randomBytes(3 << 20)];
  const run = { id: 'run', repo: { installation: 1, id: 1 } };
  await writeFile(file, bytes);
  await storeSnapshot(client, run, file, 60);
  await loadSnapshot(client, run, file);
  client.disconnect();
  balancer.stop();
  expect(cuts).toEqual({ RPUSH: 6, RENAME: 2 });
  expect((await readFile(file)).equals(bytes)).toBe(true);
});

test('after a failover that keeps its connection open, a client finds the new primary', async () => {
  const primary = await startTestRedis();
  const route = { to: redis.url };
  const balancer = await relay(route);
  const client = await connectRedis(balancer.url, 'fail');
  const silent = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(silent, 'listening');
  await client.replicaof('127.0.0.1', silent.address().port);
  await expect(inspectRedis(balancer.url)).rejects.toThrow('Redis takes no writes: READONLY');
  route.to = primary.url;
  await until('a write to work', () => client.set('job', '').catch(() => false), 20);
  client.disconnect();
  await Promise.all([balancer.stop(), primary.stop(), redis.stop().then(() => silent.close())]);
});

test('an unreachable server is named without its password', async () => {
  const server = createServer((socket) => socket.resetAndDestroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await expect(connectRedis(`redis://:hunter2@127.0.0.1:${port}`, 'wait')).rejects.toMatchObject({
    name: 'UserError',
    message: expect.stringMatching(new RegExp(`^Cannot reach Redis at redis://127.0.0.1:${port} \\([\\w ]+\\)\\.$`)),
  });
  server.close();
});

test('a missing password and a malformed URL each get their own message', async () => {
  const client = await connectRedis(redis.url, 'fail');
  await client.config('SET', 'requirepass', 'hunter2');
  client.disconnect();
  await expect(connectRedis(redis.url, 'wait')).rejects.toThrow('did not accept the password');
  await expect(connectRedis('postgres://x', 'wait')).rejects.toThrow('not a Redis URL');
});
