// A pull request's description. Its first screen answers a reviewer's five questions, and the report follows.

import { parsePatch } from 'diff';
import { isUndecidedGuard } from '../../../optimize/decide.js';
import type { OptimizeResult, Row } from '../../../optimize/result.js';
import { code, escapeMarkdown, link } from '../../../report/markdown.js';
import { optimizeMarkdown } from '../../../report/optimize/markdown.js';
import { clip, count, listed, ratio } from '../../../report/text.js';
import { explain, proposalsOf } from '../../../strategies/proposals.js';
import { analyzeCommand } from '../../command.js';
import { linksTo } from '../../links.js';
import type { PatchMarker } from '../../patch-pulls.js';
import type { Gain } from '../propose.js';
import type { Publisher } from '../publisher.js';
import { patchedMutexes } from './commit.js';
import { fitted, REPORT_BYTES } from './fit.js';
import { acceptingCommand } from './offers.js';
import { bestOf, rowMarkdown, worstOf } from './rows.js';

const RUNTIME = /(^|\/)internal\/optilib\//;
const MOST_NAMED = 4;
const MOST_PROOFS = 2;

interface Size {
  files: number;
  added: number;
  removed: number;
}

export function pullBody(gain: Gain, marker: PatchMarker, { docsUrl, howToRerun }: Publisher): string {
  const { run, dir, result } = gain;
  const { own, runtime } = sizesOf(result.diff);
  const answers = {
    'What changes': whatChanges(gain, own),
    'Why it is safe': `${whySafe(result, marker)} ${link('What to check in a review', `${docsUrl}/reviewing.md`)}.`,
    'How much faster': howMuchFaster(result),
    'What it costs': whatItCosts(result, runtime),
    'To rerun or undo it':
      `${howToRerun} Close it, and gocc leaves these locks alone on every branch. ` +
      'After a merge, `gocc revert --write` takes the patch out.',
  };
  const opening = Object.entries(answers).map(([question, answer]) => `- **${question}:** ${answer}`);
  const report = fitted(
    (maxLength) =>
      optimizeMarkdown(result, {
        linkTo: linksTo(run, dir),
        dir,
        maxLength,
        acceptWith: (offer) => acceptingCommand(run, offer),
      }),
    REPORT_BYTES - Buffer.byteLength(opening.join()),
  );
  const origin = marker.for === undefined ? '' : `, for #${marker.for}`;
  const upkeep =
    'gocc replaces this commit when it finds another patch, when a patched file changes, or when a rule wants the ' +
    'branch up to date. "Update branch" is fine. Once you push a change of your own, gocc neither moves nor closes it.';
  const footer = `<sub>Measured on ${run.sha}${origin}. ${upkeep}</sub>`;
  return [opening.join('\n'), '---', report.trim(), footer].join('\n\n');
}

function sizesOf(diff: string): { own: Size; runtime: Size } {
  const sizes = { own: { files: 0, added: 0, removed: 0 }, runtime: { files: 0, added: 0, removed: 0 } };
  for (const { newFileName = '', oldFileName = '', hunks } of parsePatch(diff)) {
    const size = RUNTIME.test(newFileName) || RUNTIME.test(oldFileName) ? sizes.runtime : sizes.own;
    const lines = hunks.flatMap((hunk) => hunk.lines);
    size.files += 1;
    size.added += lines.filter((line) => line.startsWith('+')).length;
    size.removed += lines.filter((line) => line.startsWith('-')).length;
  }
  return sizes;
}

function whatChanges({ run, dir, result }: Gain, { files, added, removed }: Size): string {
  const linkTo = linksTo(run, dir);
  const mutexes = patchedMutexes(result).map((mutex) => link(code(clip(mutex.name, 60)), linkTo(mutex) ?? ''));
  const ids = new Set(result.choices.flatMap((choice) => choice.sections));
  const functions = result.analysis.sections.filter(({ id }) => ids.has(id)).map((one) => code(clip(one.function, 60)));
  const module = dir === '.' ? '' : ` in the module ${code(clip(dir, 100))}`;
  return (
    `Calls of ${some([...new Set(functions)])} no longer contend for ${some(mutexes)}${module}. ` +
    `That adds ${count(added, 'line')} to your code and removes ${removed}, in ${count(files, 'file')}.`
  );
}

/** What each strategy has proved of its sections, and what it takes on trust. */
function proofsOf({ analysis, choices }: OptimizeResult): string[] {
  // A result that release 1 stored has no proposals.
  const proposals = analysis.proposals.length === 0 ? [] : choices.flatMap((choice) => proposalsOf(analysis, choice));
  const functionsBy = new Map<string, Set<string>>();
  for (const proposal of proposals) {
    for (const section of analysis.sections.filter(({ id }) => proposal.sections.includes(id))) {
      const proof = explain(analysis, proposal).proof(section);
      functionsBy.set(proof, (functionsBy.get(proof) ?? new Set<string>()).add(code(clip(section.function, 60))));
    }
  }
  const proofs = [...functionsBy].map(
    ([proof, functions]) => `${some([...functions])}: ${escapeMarkdown(clip(proof, 300))}`,
  );
  const assumed = [...new Set(proposals.flatMap(({ assumes }) => assumes))].map(code);
  return [
    ...(proofs.length > 0 && proofs.length <= MOST_PROOFS
      ? proofs
      : ['The report below has the proof for each section.']),
    ...(assumed.length > 0 ? [`That assumes ${listed(assumed)}.`] : []),
  ];
}

function whySafe(result: OptimizeResult, { accepted }: PatchMarker): string {
  const { checks } = result;
  const commands = { build: 'go build', vet: 'go vet', test: 'go test', race: 'go test -race' };
  const having = (status: string): string[] =>
    checks.filter((check) => check.status === status).map(({ name }) => code(commands[name]));
  const [passed, skipped] = [having('passed'), having('skipped')];
  return [
    ...proofsOf(result),
    ...(passed.length > 0 ? [`There is no new failure in ${listed(passed)}.`] : []),
    ...(skipped.length > 0 ? [`${listed(skipped)} did not run.`] : []),
    ...(accepted ? [`It rests on what a maintainer accepted with ${code(analyzeCommand(accepted))}.`] : []),
  ].join(' ');
}

function howMuchFaster({ rows }: OptimizeResult): string {
  const best = bestOf(rows);
  if (!best) return 'See the table.';
  return `It runs ${rowMarkdown(best)} (${ratio(best.interval.low)} to ${ratio(best.interval.high)}). ${whatItShows(best)}`;
}

function whatItShows({ workload, generated, derived, test }: Row): string {
  if (workload) return 'That is your own workload.';
  const kind = generated
    ? `gocc made that benchmark from a call in ${test ? code(clip(test, 80)) : 'your tests'}, and your profile shows the lock hot`
    : derived
      ? 'That is your benchmark, which gocc ran in parallel'
      : 'That is your own benchmark';
  return `${kind}. A whole program gains only for the time that it spends in these calls.`;
}

function whatItCosts({ rows, skippedGuards }: OptimizeResult, runtime: Size): string {
  const worst = worstOf(rows);
  const open = rows.filter(isUndecidedGuard).length + skippedGuards.length;
  return [
    worst ? `At worst it runs ${rowMarkdown(worst)}.` : 'Nothing that it reaches measured slower.',
    ...(open > 0 ? [`A loss could not be ruled out in ${count(open, 'row')}.`] : []),
    'Frequent writes take the gain away.',
    runtime.files === 0
      ? 'It adds no runtime and no dependency.'
      : `It adds ${count(runtime.added, 'line')} in ${count(runtime.files, 'file')} of \`internal/optilib\`, gocc's ` +
        'runtime. Tests run only a part of it, so your total coverage falls unless you leave that directory out.',
  ].join(' ');
}

function some(items: string[]): string {
  const rest = items.length - MOST_NAMED;
  return listed(rest > 1 ? [...items.slice(0, MOST_NAMED), `${rest} more`] : items);
}
