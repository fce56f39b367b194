import type { Check, CheckName, OptimizeResult } from '../../optimize/result.js';
import { type Block, firstOf, type Item, list, part } from '../document.js';
import { count } from '../text.js';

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

function checkItem(check: Check, most: number): Item {
  const command = { code: COMMANDS[check.name] };
  if (check.status === 'skipped') return { line: [command, `: skipped${check.note ? `: ${check.note}` : ''}`] };
  const labelled = (label: string, failures: string[], room: number): Item[] =>
    firstOf(
      failures.map((failure) => ({ line: [`${label}: `, { code: failure }] })),
      room,
    );
  const clean = check.oldFailures.length + check.flaky.length === 0;
  return {
    line: [
      command,
      ': ',
      check.status === 'failed' ? { text: 'FAILED', tone: 'bad' } : clean ? 'passed' : 'no new failure',
      ` in ${count(check.packages, 'package')}`,
    ],
    children: [
      ...labelled('new', check.newFailures, most),
      ...labelled('also without the patch', check.oldFailures, Math.min(most, 3)),
      ...labelled('flaky', check.flaky, Math.min(most, 3)),
    ],
  };
}
