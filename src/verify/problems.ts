// What a check finds wrong, in a form that can be compared between two versions of the code.

import { excerpt, type Outcome } from '../run/process.js';

export interface Problem {
  /** The same before and after a patch, though lines move and the mutex's type changes. */
  key: string;
  /** One line. */
  text: string;
  /** The import path of a failing test's package. */
  package?: string;
  dataRace?: boolean;
  hang?: boolean;
}

export const CRASH = /^(panic|fatal error): .*/m;
export const LOG_LINE = /^\s+\S+\.go:\d+: .*/m;

export function vetProblems({ ok, stderr, stopped }: Outcome): Problem[] {
  if (ok) return [];
  const lines = stopped === undefined ? stderr.split('\n').filter((line) => /^[^\s#].*\.(go|s):\d+/.test(line)) : [];
  if (lines.length === 0) return [{ key: 'vet', text: `go vet ${stopped ?? `failed: ${excerpt(stderr, 1)}`}` }];
  return lines.map((line) => {
    const text = line.replace(/^(vet: )?(\.\/)?/, '');
    const key = text
      .replace(/:\d+(:\d+)?/g, '')
      .replace(/ contains .*/, '')
      .replace(/[\w./~-]*\boptilib\./g, 'sync.')
      .replace(/\bsync\.RWMutex\b/g, 'sync.Mutex');
    return { key, text };
  });
}

/** The line of a test's output that best says why it failed. */
export function causeIn(output: string): string {
  return excerpt((CRASH.exec(output) ?? LOG_LINE.exec(output))?.[0] ?? '', 1);
}

/** Those of `after` that `before` does not account for, one for one. */
export function added(before: Problem[], after: Problem[]): Problem[] {
  const spare = new Map<string, number>();
  for (const { key } of before) spare.set(key, (spare.get(key) ?? 0) + 1);
  return after.filter(({ key }) => {
    const left = spare.get(key) ?? 0;
    spare.set(key, left - 1);
    return left <= 0;
  });
}

const MOST_NAMES = 10;

/** The first few names, and how many more there are. */
export function listed(names: string[]): string {
  const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : '';
  return names.slice(0, MOST_NAMES).join(', ') + more;
}
