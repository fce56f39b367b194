import { Redis, type RedisOptions } from 'ioredis';
import { codeOf, messageOf, UserError } from '../support/errors.js';
import { globalKey } from './keys.js';

/**
 * What a command does while Redis is away. A worker `wait`s for it to come back. A webhook must `fail`, so that
 * GitHub records the delivery as failed and nothing is promised that was not stored.
 */
export type OnOutage = 'wait' | 'fail';

const CONNECT_TIMEOUT_MS = 5000;
const LONGEST_RECONNECT_DELAY_MS = 2000;

const OPTIONS: Record<OnOutage, RedisOptions> = {
  wait: { maxRetriesPerRequest: null },
  fail: { maxRetriesPerRequest: 0, enableOfflineQueue: false, commandTimeout: 5000 },
};

/** `url` is `redis://…`, `rediss://…` or the path of a socket. Resolves once the server answers. */
export async function connectRedis(url: string, onOutage: OnOutage): Promise<Redis> {
  const address = redisAddress(url);
  const redis = new Redis(url, {
    ...OPTIONS[onOutage],
    connectTimeout: CONNECT_TIMEOUT_MS,
    // After a failover the old primary is a replica that keeps its connections, and the address leads to the new one.
    reconnectOnError: ({ message }) => /\bREADONLY\b/.test(message),
    retryStrategy: (attempt) => Math.min(attempt * 100, LONGEST_RECONNECT_DELAY_MS),
  });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      // The error listener stays: without one, ioredis prints a stack trace for every failed reconnection.
      redis.on('error', reject).once('ready', resolve);
      timer = setTimeout(() => {
        // A server that is loading its data has answered, and will be ready.
        if (!loading(redis)) reject(new Error('no answer'));
      }, CONNECT_TIMEOUT_MS);
    });
    return redis;
  } catch (error) {
    redis.options.disconnectTimeout = 0;
    redis.disconnect();
    throw unreachable(address, error);
  } finally {
    clearTimeout(timer);
  }
}

function loading(redis: Redis): boolean {
  return redis.status === 'connect' && redis.stream.bytesRead > 0;
}

/** The URL without its password, fit for a message. */
export function redisAddress(url: string): string {
  if (url.startsWith('/')) return url;
  if (!/^rediss?:\/\/./.test(url) || !URL.canParse(url)) {
    throw new UserError(
      'REDIS_URL is not a Redis URL.',
      'Write it as redis://[:PASSWORD@]HOST:PORT, or rediss:// for TLS.',
    );
  }
  const { protocol, hostname, port } = new URL(url);
  return `${protocol}//${hostname}:${port || 6379}`;
}

function unreachable(address: string, cause: unknown): UserError {
  if (/NOAUTH|WRONGPASS/.test(messageOf(cause))) {
    const fix = 'Put the right one in REDIS_URL: redis://:PASSWORD@HOST:PORT.';
    return new UserError(`Redis at ${address} did not accept the password.`, fix, { cause });
  }
  return new UserError(
    `Cannot reach Redis at ${address} (${codeOf(cause) ?? messageOf(cause)}).`,
    'Start it, or correct REDIS_URL. Without REDIS_URL, `gocc serve` starts a Redis of its own.',
    { cause },
  );
}

/** A replica, or a server that is out of memory, answers PING and still takes no job. */
export async function requireWritable(redis: Redis): Promise<void> {
  try {
    await redis.set(globalKey('writable'), '', 'EX', 10);
  } catch (cause) {
    const fix = /\bOOM\b/.test(messageOf(cause))
      ? 'Raise its maxmemory.'
      : 'Point REDIS_URL at the primary, and see that its disk has room.';
    throw new UserError(`Redis takes no writes: ${messageOf(cause)}`, fix, { cause });
  }
}

/** The server's version, and each setting that it lacks and needs so as to lose no job. */
export async function inspectRedis(url: string): Promise<{ version: string; missingSettings: string[] }> {
  const redis = await connectRedis(url, 'fail');
  try {
    await requireWritable(redis);
    // Hosted servers often forbid CONFIG GET, but not INFO.
    const info = await redis.info();
    const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, 'm').exec(info)?.[1];
    const missingSettings = [];
    if (field('aof_enabled') === '0') missingSettings.push('appendonly yes');
    if ((field('maxmemory_policy') ?? 'noeviction') !== 'noeviction')
      missingSettings.push('maxmemory-policy noeviction');
    return { version: field('redis_version') ?? 'unknown', missingSettings };
  } finally {
    redis.disconnect();
  }
}
