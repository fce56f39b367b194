// GitHub's rate limits, kept by all workers together. See "Best practices for using the REST API" in GitHub's docs.

import type { Broker } from '../queue/broker.js';
import { Postpone } from '../queue/interruptions.js';
import { globalKey, installationKey } from '../queue/keys.js';
import { milliseconds } from '../queue/limits.js';
import { pause } from '../queue/service.js';
import { messageOf } from '../support/errors.js';
import { statusOf } from './errors.js';

const FIRST_BLIND_WAIT_SECONDS = 60;
const LONGEST_WAIT_SECONDS = 3600;

type Headers = Record<string, string | undefined>;

export class RateLimit {
  private readonly key: string;

  /** With no installation, it is the limit of the App's own calls. */
  constructor(
    private readonly broker: Broker,
    installation?: number,
  ) {
    this.key = installation === undefined ? globalKey('rate') : installationKey(installation, 'rate');
  }

  /** Postpones the job while GitHub wants no calls, which frees its worker for other installations. */
  async admit(method: string, signal: AbortSignal): Promise<void> {
    const { redis, limits } = this.broker;
    const gap = milliseconds(limits.writeGapSeconds);
    for (;;) {
      const blocked = await redis.pttl(`${this.key}:blocked`);
      if (blocked > 0) throw new Postpone(blocked / 1000, "Waiting for GitHub's rate limit.");
      if (method === 'GET' || gap === 0 || (await redis.set(`${this.key}:wrote`, '', 'PX', gap, 'NX'))) return;
      await pause(limits.writeGapSeconds / 5, signal);
    }
  }

  /** Throws `Postpone` if `error` is a rate limit. */
  async heed(error: unknown): Promise<void> {
    const seconds = await this.secondsToWait(error);
    if (seconds === undefined) return;
    const bounded = Math.min(Math.max(seconds, 1), LONGEST_WAIT_SECONDS);
    await this.broker.redis.set(`${this.key}:blocked`, '', 'PX', milliseconds(bounded));
    this.broker.log.warn({ seconds: bounded }, "Reached one of GitHub's rate limits");
    throw new Postpone(bounded, "Reached GitHub's rate limit.");
  }

  private async secondsToWait(error: unknown): Promise<number | undefined> {
    const status = statusOf(error);
    if (status !== 403 && status !== 429) return undefined;
    const asked = secondsAsked(error);
    if (asked !== undefined) return asked;
    if (status === 403 && !/rate limit/i.test(messageOf(error))) return undefined;
    const strikes = await this.broker.redis.incr(`${this.key}:strikes`);
    await this.broker.redis.expire(`${this.key}:strikes`, LONGEST_WAIT_SECONDS);
    return FIRST_BLIND_WAIT_SECONDS * 2 ** (strikes - 1);
  }
}

/** How long the headers of a refusal ask the caller to wait. */
export function secondsAsked(error: unknown): number | undefined {
  const headers = (error as { response?: { headers?: Headers } } | undefined)?.response?.headers ?? {};
  const retryAfter = Number(headers['retry-after']);
  if (retryAfter >= 0) return retryAfter;
  const reset = Number(headers['x-ratelimit-reset']);
  return headers['x-ratelimit-remaining'] === '0' && reset > 0 ? reset - Date.now() / 1000 : undefined;
}
