import { constants } from 'node:os';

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
    for (const name of SIGNALS) process.on(name, () => onSignal(name));
  }
  return controller.signal;
}

/** The shell's code for the signal that came, if one did. */
export function exitCodeOfInterruption(): number | undefined {
  return first?.exitCode;
}
