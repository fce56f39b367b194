// A first-come, first-served readers-writer lock in Redis. A ticket that its owner stops renewing lapses, so a
// killed worker blocks nobody for long. Tickets also tell which workers are online.

import { randomUUID } from 'node:crypto';
import type { Broker } from './broker.js';
import type { QueueName } from './contracts.js';
import { Postpone } from './interruptions.js';
import { globalKey } from './keys.js';
import { milliseconds } from './limits.js';
import { pause, repeat, type Service, settlesWithin } from './service.js';

// KEYS: tickets by arrival, tickets by expiry. ARGV: a ticket or nothing, its lifetime. Gives the line in order.
const STAND_IN_LINE = `
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)
  for _, lapsed in ipairs(redis.call('ZRANGEBYSCORE', KEYS[2], 0, now)) do
    redis.call('ZREM', KEYS[1], lapsed)
    redis.call('ZREM', KEYS[2], lapsed)
  end
  if ARGV[1] ~= '' then
    local last = redis.call('ZRANGE', KEYS[1], -1, -1, 'WITHSCORES')[2] or 0
    redis.call('ZADD', KEYS[1], 'NX', last + 1, ARGV[1])
    redis.call('ZADD', KEYS[2], now + ARGV[2], ARGV[1])
    local latest = redis.call('ZRANGE', KEYS[2], -1, -1, 'WITHSCORES')[2]
    redis.call('PEXPIREAT', KEYS[1], latest)
    redis.call('PEXPIREAT', KEYS[2], latest)
  end
  return redis.call('ZRANGE', KEYS[1], 0, -1)`;

export interface LeaseOptions {
  signal: AbortSignal;
  shared?: boolean;
  /** Lets the holder see, through `hasUrgentWaiter`, that it should make way. */
  urgent?: boolean;
  /** Postpones the job by this many seconds instead of waiting, which leaves its worker free. */
  elsePostpone?: number;
}

/** Runs `task` once it is this caller's turn. The task's signal also aborts if the lease lapses under it. */
export async function withLease<T>(
  broker: Broker,
  key: string,
  { signal, shared = false, urgent = false, elsePostpone }: LeaseOptions,
  task: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const ticket = `${shared ? 'shared' : 'sole'} ${urgent ? 'urgent' : 'patient'} ${randomUUID()}`;
  const isMyTurn = async (): Promise<boolean> => {
    const line = await standInLine(broker, key, ticket);
    return line.slice(0, line.indexOf(ticket)).every((ahead) => shared && ahead.startsWith('shared'));
  };
  const renewalSeconds = broker.limits.stallSeconds / 4;
  const lapse = new AbortController();
  let renewal: Service | undefined;
  try {
    for (let wait = 0.01; !(await isMyTurn()); wait = Math.min(wait * 1.2, 0.5, renewalSeconds)) {
      if (elsePostpone !== undefined) throw new Postpone(elsePostpone, 'Waiting for a lock.');
      await pause(wait, signal);
    }
    renewal = repeat(renewalSeconds, broker.log, async () => {
      if (!(await isMyTurn())) lapse.abort(new Postpone(0, 'A lock lapsed while the job held it.'));
    });
    return await task(AbortSignal.any([signal, lapse.signal]));
  } catch (error) {
    throw lapse.signal.aborted ? lapse.signal.reason : error;
  } finally {
    await renewal?.stop();
    await leave(broker, key, ticket);
  }
}

export async function hasUrgentWaiter(broker: Broker, key: string): Promise<boolean> {
  return (await standInLine(broker, key)).slice(1).some((ticket) => ticket.includes(' urgent '));
}

/** Counts this process among the queue's workers until it stops or dies. */
export async function announce(broker: Broker, queue: QueueName): Promise<Service> {
  const key = presenceKey(queue);
  const ticket = randomUUID();
  await standInLine(broker, key, ticket);
  const renewal = repeat(broker.limits.stallSeconds / 4, broker.log, () => standInLine(broker, key, ticket));
  return { stop: () => renewal.stop().then(() => leave(broker, key, ticket)) };
}

export async function workersOnline(broker: Broker, queue: QueueName): Promise<number> {
  return (await standInLine(broker, presenceKey(queue))).length;
}

function presenceKey(queue: QueueName): string {
  return globalKey(`workers:${queue}`);
}

async function standInLine({ redis, limits }: Broker, key: string, ticket = ''): Promise<string[]> {
  const lifetime = milliseconds(limits.stallSeconds);
  return (await redis.eval(STAND_IN_LINE, 2, `${key}:line`, `${key}:expiry`, ticket, lifetime)) as string[];
}

async function leave({ redis }: Broker, key: string, ticket: string): Promise<void> {
  await settlesWithin(1, redis.multi().zrem(`${key}:line`, ticket).zrem(`${key}:expiry`, ticket).exec());
}
