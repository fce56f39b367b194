// The text of `analyze --check`.

import type { Analysis, PatchProblem } from '../analysis/model.js';
import { isError } from '../strategies/check.js';
import { Places } from './places.js';
import { type TerminalOptions, TerminalRenderer } from './render-terminal.js';
import { count, printable } from './text.js';

/** Each problem with its cause and its fix, then one line that sums up. */
export function checkText(analysis: Analysis, options: TerminalOptions & { dir?: string } = {}): string {
  const places = new Places(analysis, options.dir);
  const terminal = new TerminalRenderer(places, options);
  const describe = (problem: PatchProblem): string[] => [
    [
      terminal.colours.cyan(`${printable(places.label(problem))}:`),
      isError(problem) ? terminal.paint('error:', 'bad') : 'note:',
      printable(problemSentence(problem)),
    ].join(' '),
    ...problem.chain.map((step) => printable(`    ${places.label(step)}: ${step.text}`)),
    `  fix: ${printable(problem.fix)}`,
    '',
  ];
  const problems = analysis.problems.toSorted((a, b) => Number(isError(b)) - Number(isError(a)));
  return `${[...problems.flatMap(describe), checkSummary(analysis)].join('\n')}\n`;
}

/** Lower case, with no full stop. */
export function problemSentence({ level, function: name, message }: PatchProblem): string {
  if (name === undefined) return message;
  return level === 'error'
    ? `the patch in ${name} is no longer safe, because ${message}`
    : `the patch in ${name} is still safe, but may be slower, because ${message}`;
}

export function checkSummary({ patches, problems }: Pick<Analysis, 'patches' | 'problems'>): string {
  const errors = problems.filter(isError).length;
  if (errors > 0) return `The check failed, with ${count(errors, 'error')}.`;
  const mutexes = new Set(patches.flatMap(({ mutex }) => mutex ?? [])).size;
  if (mutexes === 0) return 'Nothing here is patched, so there is nothing to check.';
  return `${mutexes === 1 ? 'The patch of 1 mutex is' : `The patches of ${count(mutexes, 'mutex', 'mutexes')} are`} still safe.`;
}
