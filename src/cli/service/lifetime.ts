import { once } from 'node:events';

/** Time for the last lines of the log to be written. */
const LINGER_MS = 500;

export async function aborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
}

/** A client that is waiting for Redis or GitHub to come back would keep a stopped service alive. */
export function exitSoon(): void {
  setTimeout(() => process.exit(), LINGER_MS).unref();
}
