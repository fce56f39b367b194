import { setTimeout as sleep } from 'node:timers/promises';
import type { Log } from './log.js';

export interface Service {
  /** Takes no new work, and finishes or hands back the work in hand. */
  stop(): Promise<void>;
}

export interface ServiceOptions {
  redisUrl: string;
  env: NodeJS.ProcessEnv;
  log?: Log;
}

/** Runs `task` now, and again `seconds` after each run ends. A failure is logged, and the next run goes ahead. */
export function repeat(seconds: number, log: Log, task: (signal: AbortSignal) => Promise<unknown>): Service {
  const stopper = new AbortController();
  const { signal } = stopper;
  const loop = async (): Promise<void> => {
    while (!signal.aborted) {
      await task(signal).catch((err: unknown) => {
        if (!signal.aborted) log.warn({ err }, 'A periodic task failed');
      });
      await sleep(seconds * 1000, undefined, { signal }).catch(() => undefined);
    }
  };
  const ended = loop();
  return {
    stop: async () => {
      stopper.abort();
      await settlesWithin(1, ended);
    },
  };
}

/** Workers' Redis commands wait out an outage, so whatever must not wait that long goes through this. */
export async function settlesWithin(seconds: number, work: Promise<unknown>): Promise<boolean> {
  const timer = new AbortController();
  const settled = (): boolean => true;
  try {
    return await Promise.race([work.then(settled, settled), sleep(seconds * 1000, false, { signal: timer.signal })]);
  } finally {
    timer.abort();
  }
}

/** Rejects with the signal's own reason, which says what is to become of the job. */
export async function pause(seconds: number, signal?: AbortSignal): Promise<void> {
  await sleep(seconds * 1000, undefined, { signal }).catch(() => signal?.throwIfAborted());
}
