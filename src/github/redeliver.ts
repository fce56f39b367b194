// GitHub does not repeat a failed webhook by itself, but lists it for three days, and sends it again when asked.

import { randomUUID } from 'node:crypto';
import type { Octokit } from '@octokit/rest';
import { DAY_SECONDS } from '../queue/broker.js';
import { globalKey } from '../queue/keys.js';
import { milliseconds } from '../queue/limits.js';
import type { Pipeline } from '../queue/pipeline.js';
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

interface Origin {
  installation_id: number | null;
  repository_id: number | null;
}

export async function redeliverMissed(pipeline: Pipeline, api: Octokit): Promise<void> {
  const { redis, limits, log } = pipeline.broker;
  await noteDeliveries(pipeline, api);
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

async function noteDeliveries(pipeline: Pipeline, api: Octokit): Promise<void> {
  const { redis } = pipeline.broker;
  const stored = await redis.get(CURSOR);
  const cursor = Number(stored);
  const served: Origin[] = [];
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
    if (stored === null) served.push(...recent.filter(({ guid }) => delivered.has(guid)));
    if (recent.length < page.length) break;
  }
  await recoverRuns(pipeline, served);
  for (const [guid, missed] of failed) {
    if (!delivered.has(guid)) await redis.hsetnx(MISSED, guid, JSON.stringify(missed));
  }
  for (const guid of await redis.hkeys(MISSED)) if (delivered.has(guid)) await redis.hdel(MISSED, guid);
  // Should Redis have lost its data meanwhile, the cursor stays missing, for the next round to notice.
  await (stored === null ? redis.set(CURSOR, newest) : redis.set(CURSOR, newest, 'XX'));
}

/** Deliveries that were served, and no cursor: Redis has lost its data, and the runs that those began. */
async function recoverRuns(pipeline: Pipeline, served: Origin[]): Promise<void> {
  for (const installation of new Set(served.flatMap((delivery) => delivery.installation_id ?? []))) {
    const ids = served.filter((one) => one.installation_id === installation).map((one) => one.repository_id);
    // An event of the installation itself names no repository, and may have begun a scan of each.
    const repositories = ids.includes(null) ? undefined : [...new Set(ids.flatMap((id) => id ?? []))];
    pipeline.broker.log.warn({ installation }, 'Redis has lost its data, so runs are looked for on GitHub');
    await pipeline.accept(randomUUID(), { type: 'recover-installation', installation, repositories });
  }
}
