import { UserError } from '../support/errors.js';

const DEFAULTS = {
  stallSeconds: 30,
  retrySeconds: 5,
  pushDelaySeconds: 60,
  sweepSeconds: 60,
  writeGapSeconds: 1,
  stopSeconds: 20,
  analyzeSeconds: 20 * 60,
  benchmarkSeconds: 2 * 3600,
  waitSeconds: 6 * 3600,
  diskMib: 8192,
  cacheMib: 16384,
  snapshotMib: 256,
  memoryMib: 4096,
};

/** The operator's time-outs, delays and sizes. docs/operations.md says what each one bounds. */
export type Limits = typeof DEFAULTS;

const MAY_BE_ZERO: ReadonlySet<string> = new Set(['pushDelaySeconds', 'writeGapSeconds', 'stopSeconds', 'cacheMib']);
/** Node's timers overflow a little above this many seconds. */
const LARGEST = 2_000_000;

/** `stallSeconds` is set by `GOCC_STALL_SECONDS`. */
export function variableFor(limit: string): string {
  return `GOCC_${limit.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

export function readLimits(env: NodeJS.ProcessEnv): Limits {
  const entries = Object.entries(DEFAULTS).map(([name, fallback]) => {
    const text = env[variableFor(name)]?.trim();
    const value = text ? Number(text) : fallback;
    if (value <= LARGEST && (value > 0 || (value === 0 && MAY_BE_ZERO.has(name)))) return [name, value];
    throw new UserError(
      `${variableFor(name)} is ${JSON.stringify(text)}.`,
      `Set it to a positive number up to ${LARGEST}, or unset it for the default of ${fallback}.`,
    );
  });
  return Object.fromEntries(entries) as Limits;
}

export function milliseconds(seconds: number): number {
  return Math.ceil(seconds * 1000);
}
