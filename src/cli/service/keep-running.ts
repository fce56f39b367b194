import type { Log } from '../../queue/log.js';
import { pause, type Service } from '../../queue/service.js';

const FIRST_DELAY_SECONDS = 1;
const LONGEST_DELAY_SECONDS = 30;

export interface Process extends Service {
  exited: Promise<unknown>;
}

/** Fails if the first start does. After that, whenever the process ends unasked, it is started again. */
export async function keepRunning(name: string, start: () => Promise<Process>, log: Log): Promise<Service> {
  const stopper = new AbortController();
  const { signal } = stopper;
  let current = await start();
  let starting: Promise<unknown> = Promise.resolve();

  const watch = async (): Promise<void> => {
    for (let delay = FIRST_DELAY_SECONDS; ; delay = Math.min(delay * 2, LONGEST_DELAY_SECONDS)) {
      const since = Date.now();
      await current.exited;
      signal.throwIfAborted();
      if (Date.now() - since > LONGEST_DELAY_SECONDS * 1000) delay = FIRST_DELAY_SECONDS;
      log.error({ process: name, seconds: delay }, 'A process ended, and will be started again');
      await pause(delay, signal);
      starting = start().then(
        (started) => (current = started),
        (err: unknown) => log.error({ process: name, err }, 'A process did not start'),
      );
      await starting;
    }
  };
  // Only stopping ends the loop.
  watch().catch(() => undefined);

  return {
    stop: async () => {
      stopper.abort();
      await starting;
      await current.stop();
    },
  };
}
