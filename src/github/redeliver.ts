// GitHub does not repeat a failed webhook by itself, but lists it for three days, and sends it again when asked.

import type { Octokit } from '@octokit/rest';
import { type Broker, DAY_SECONDS } from '../queue/broker.js';
import { globalKey } from '../queue/keys.js';
import { milliseconds } from '../queue/limits.js';
import { unless } from './errors.js';

/** The time of the newest delivery that has been looked at. */
const CURSOR = globalKey('deliveries:cursor');
/** A hash from each undelivered event's guid to its `Missed`. */
const MISSED = globalKey('deliveries:missed');

/** A delivery can show up in the list some minutes late. */
const OVERLAP_MS = 5 * 60_000;
const KEPT_MS = 3 * DAY_SECONDS * 1000;
const LONGEST_DELAY_SECONDS = 1800;
const MOST_AT_ONCE = 100;

interface Missed {
  /** A string, because these ids outgrow JavaScript's numbers. */
  id: string;
  failedAt: number;
  tries: number;
  dueAt: number;
}

export async function redeliverMissed(broker: Broker, api: Octokit): Promise<void> {
  const { redis, limits, log } = broker;
  await noteDeliveries(broker, api);
  const due = Object.entries(await redis.hgetall(MISSED))
    .map(([guid, json]) => ({ guid, ...(JSON.parse(json) as Missed) }))
    .filter(({ dueAt }) => dueAt <= Date.now())
    .sort((a, b) => a.failedAt - b.failedAt);
  for (const { guid, ...missed } of due.slice(0, MOST_AT_ONCE)) {
    const asked =
      Date.now() - missed.failedAt < KEPT_MS &&
      (await unless([400, 404, 422], api.request(`POST /app/hook/deliveries/${missed.id}/attempts`)));
    if (asked) {
      const delay = Math.min(limits.sweepSeconds * 2 ** (missed.tries + 1), LONGEST_DELAY_SECONDS);
      const next: Missed = { ...missed, tries: missed.tries + 1, dueAt: Date.now() + milliseconds(delay) };
      await redis.hset(MISSED, guid, JSON.stringify(next));
      log.info({ delivery: guid }, 'Asked for a missed webhook');
    } else {
      await redis.hdel(MISSED, guid);
      log.warn({ delivery: guid }, 'GitHub no longer has a missed webhook');
    }
  }
}

async function noteDeliveries({ redis }: Broker, api: Octokit): Promise<void> {
  const cursor = Number(await redis.get(CURSOR));
  const since = Math.max(cursor - OVERLAP_MS, Date.now() - KEPT_MS);
  const delivered = new Set<string>();
  const failed = new Map<string, Missed>();
  let newest = cursor;
  for await (const { data: page } of api.paginate.iterator(api.apps.listWebhookDeliveries, { per_page: 100 })) {
    const recent = page.filter((delivery) => Date.parse(delivery.delivered_at) >= since);
    for (const { id, guid, status_code: status, delivered_at: time } of recent) {
      newest = Math.max(newest, Date.parse(time));
      if (status >= 200 && status < 300) delivered.add(guid);
      else failed.set(guid, { id: String(id), failedAt: Date.parse(time), tries: 0, dueAt: 0 });
    }
    if (recent.length < page.length) break;
  }
  for (const [guid, missed] of failed) {
    if (!delivered.has(guid)) await redis.hsetnx(MISSED, guid, JSON.stringify(missed));
  }
  for (const guid of await redis.hkeys(MISSED)) if (delivered.has(guid)) await redis.hdel(MISSED, guid);
  await redis.set(CURSOR, newest);
}
