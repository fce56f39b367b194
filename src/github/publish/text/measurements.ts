import type { OptimizeResult } from '../../../optimize/result.js';
import type { Measurement, Problem, Run } from '../../../queue/contracts.js';
import { code, escapeMarkdown, fenced } from '../../../report/markdown.js';
import { optimizeMarkdown } from '../../../report/optimize/markdown.js';
import { verdictSentence } from '../../../report/optimize/verdict.js';
import { clip, count } from '../../../report/text.js';
import { linksTo } from '../../links.js';
import type { PublishedPatch } from '../patches.js';
import { dispositionMarkdown } from './disposition.js';
import { acceptingCommand, acceptingSettings, briefOffers } from './offers.js';

const FULL_REPORTS = 4;
const LISTED_MODULES = 20;

export function problemMarkdown({ message, fix }: Problem): string {
  return `${fenced(clip(message, 2500))}\n\n${escapeMarkdown(clip(fix, 400))}`;
}

export function sentenceFor(measurement: Measurement): string {
  return 'result' in measurement ? verdictSentence(measurement.result) : 'gocc could not measure this code.';
}

/** Gains first, then failures. */
export function byInterest(measurements: Measurement[]): Measurement[] {
  const rank = (one: Measurement): number => ('problem' in one ? 1 : one.result.verdict === 'faster' ? 0 : 2);
  return measurements.toSorted((a, b) => rank(a) - rank(b));
}

export function hasPull({ disposition }: PublishedPatch): boolean {
  return disposition.type === 'opened' || disposition.type === 'updated';
}

/** @param isBrief leaves out the report that a pull request already has */
export function measurementsMarkdown(
  run: Run,
  measurements: Measurement[],
  patches: PublishedPatch[],
  { maxLength, isBrief }: { maxLength: number; isBrief: boolean },
): string {
  const patchOf = (dir: string): PublishedPatch | undefined => patches.find((patch) => patch.dir === dir);
  const sorted = byInterest(measurements);
  const rest = sorted.splice(FULL_REPORTS);
  const lines = rest.slice(0, LISTED_MODULES).map((one) => {
    const patch = patchOf(one.dir);
    const outcome = patch ? dispositionMarkdown(patch.disposition) : escapeMarkdown(clip(sentenceFor(one), 150));
    return `- ${code(clip(one.dir, 100))}: ${outcome}`;
  });
  if (rest.length > LISTED_MODULES) lines.push(`- and ${count(rest.length - LISTED_MODULES, 'more module')}`);
  const list = lines.length > 0 ? [`### Other modules\n\n${lines.join('\n')}`] : [];

  const share = Math.floor((maxLength - list.join('').length) / sorted.length) - 2500;
  const reports = sorted.flatMap((one) => {
    const { dir } = one;
    const patch = patchOf(dir);
    const options = { linkTo: linksTo(run, dir), dir, maxLength: share, includeDiff: patch && !hasPull(patch) };
    const report = (result: OptimizeResult): string[] =>
      isBrief && patch && hasPull(patch)
        ? [escapeMarkdown(verdictSentence(result)), ...briefOffers(run, result.offers)]
        : [
            optimizeMarkdown(result, { ...options, acceptWith: (offer) => acceptingCommand(run, offer) }).trim(),
            ...acceptingSettings(run, result.offers),
          ];
    return [
      ...(measurements.length > 1 || dir !== '.' ? [`### Module ${code(clip(dir, 100))}`] : []),
      ...(patch ? [dispositionMarkdown(patch.disposition)] : []),
      ...('result' in one ? report(one.result) : [sentenceFor(one), problemMarkdown(one.problem)]),
    ];
  });
  return [...reports, ...list].join('\n\n');
}
