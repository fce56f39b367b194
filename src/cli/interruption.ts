import { constants } from 'node:os';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** Under npm one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 1000;

let controller: AbortController | undefined;
let first: { exitCode: number; at: number } | undefined;

function onSignal(name: (typeof SIGNALS)[number]): void {
  if (first === undefined) {
    first = { exitCode: 128 + constants.signals[name], at: Date.now() };
    controller?.abort();
  } else if (Date.now() - first.at > ECHO_MS) {
    process.exit(first.exitCode);
  }
}

/**
 * From the first call on, Ctrl-C and SIGTERM abort the returned signal, so that the command can clean up; a second one
 * ends the process. A command that has nothing to clean up does not call this, and so stops at once.
 */
export function interruption(): AbortSignal {
  if (controller === undefined) {
    controller = new AbortController();
    for (const name of SIGNALS) process.on(name, onSignal);
  }
  return controller.signal;
}

/** Holds back Ctrl-C for one step that has to clean up. Before and after it, Ctrl-C ends the process at once. */
export async function withInterruption<T>(step: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const wasListening = controller !== undefined;
  const signal = interruption();
  const result = await step(signal);
  // A signal that came during the step's last stretch is delivered now.
  await yieldToEventLoop();
  signal.throwIfAborted();
  if (!wasListening) {
    for (const name of SIGNALS) process.off(name, onSignal);
    controller = undefined;
  }
  return result;
}

/** The shell's code for the signal that came, if one did. */
export function exitCodeOfInterruption(): number | undefined {
  return first?.exitCode;
}
