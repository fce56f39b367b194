import type { Check, CheckName, OptimizeResult } from '../../optimize/result.js';
import { type Block, firstOf, type Item, list, paragraph, part } from '../document.js';
import { count, listed } from '../text.js';

const COMMANDS: Record<CheckName, string> = {
  build: 'go build',
  vet: 'go vet',
  test: 'go test',
  race: 'go test -race',
};
const MOST_FAILURES = 10;

export function checksBlocks({ checks }: OptimizeResult, most: number): Block[] {
  return part(
    'Checks, before and after the patch',
    list(checks.map((check) => checkItem(check, Math.min(most, MOST_FAILURES)))),
  );
}

/** One line if all is well, and otherwise the checks that have more to say. */
export function shortChecksBlocks({ checks, verdict }: OptimizeResult, most: number): Block[] {
  if (verdict !== 'faster') return [];
  const clean = checks.filter(isClean);
  const tests = clean.find(({ name }) => name === 'test')?.testsPassed;
  const names = listed(clean.map(({ name }) => COMMANDS[name]));
  return [
    ...(clean.length > 0 ? [paragraph(`Passed: ${names}${tests ? `, with ${count(tests, 'test')}` : ''}.`)] : []),
    ...list(checks.filter((check) => !isClean(check)).map((check) => checkItem(check, Math.min(most, 1)))),
  ];
}

function isClean({ status, oldFailures, flaky, notRun = [] }: Check): boolean {
  return status === 'passed' && oldFailures.length + flaky.length + notRun.length === 0;
}

function checkItem(check: Check, most: number): Item {
  const command = { code: COMMANDS[check.name] };
  if (check.status === 'skipped') return { line: [command, `: skipped${check.note ? `. ${check.note}` : ''}`] };
  const labelled = (label: string, failures: string[], room: number): Item[] =>
    firstOf(
      failures.map((failure) => ({ line: [`${label}: `, { code: failure }] })),
      room,
    );
  return {
    line: [
      command,
      ': ',
      check.status === 'failed' ? { text: 'FAILED', tone: 'bad' } : isClean(check) ? 'passed' : 'no new failure',
      ` in ${count(check.packages, 'package')}`,
      check.testsPassed === undefined ? '' : `, with ${count(check.testsPassed, 'test')} passing`,
    ],
    children: [
      ...labelled('new', check.newFailures, most),
      ...labelled('also without the patch', check.oldFailures, Math.min(most, 3)),
      ...labelled('not run', check.notRun ?? [], Math.min(most, 3)),
      ...labelled('flaky', check.flaky, Math.min(most, 3)),
    ],
  };
}
