import type { Measurement, Problem, Run } from '../../../queue/contracts.js';
import { code, escapeMarkdown, fenced } from '../../../report/markdown.js';
import { optimizeMarkdown } from '../../../report/optimize/markdown.js';
import { verdictSentence } from '../../../report/optimize/verdict.js';
import { clip, count } from '../../../report/text.js';
import { linksTo } from '../../links.js';
import type { PublishedPatch } from '../patches.js';
import type { Disposition } from '../propose.js';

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

export function measurementsMarkdown(
  run: Run,
  measurements: Measurement[],
  patches: PublishedPatch[],
  maxLength: number,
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

  const share = Math.floor((maxLength - list.join('').length) / sorted.length) - 500;
  const reports = sorted.flatMap((one) => {
    const { dir } = one;
    const patch = patchOf(dir);
    const options = { linkTo: linksTo(run, dir), dir, maxLength: share, includeDiff: patch && !hasPull(patch) };
    return [
      ...(measurements.length > 1 || dir !== '.' ? [`### Module ${code(clip(dir, 100))}`] : []),
      ...(patch ? [dispositionMarkdown(patch.disposition)] : []),
      'result' in one
        ? optimizeMarkdown(one.result, options).trim()
        : `${sentenceFor(one)}\n\n${problemMarkdown(one.problem)}`,
    ];
  });
  return [...reports, ...list].join('\n\n');
}

export function declinedMarkdown(pull: number): string {
  return `#${pull} was closed unmerged, so its patch is not proposed again. Comment \`/gocc analyze\` there to get it back.`;
}

function dispositionMarkdown(disposition: Disposition): string {
  switch (disposition.type) {
    case 'opened': {
      const refusal = ' GitHub refused the `reviewers` in the settings: each needs access to this repository.';
      return `Opened #${disposition.pull} with the patch.${disposition.reviewersRefused ? refusal : ''}`;
    }
    case 'updated':
      return `The patch is in #${disposition.pull}.`;
    case 'declined':
      return declinedMarkdown(disposition.pull);
    case 'capped':
      return `No pull request, because this ${disposition.scope} has reached its cap of ${disposition.limit} (\`maxOpenPullRequests\`). Merge or close one, then re-run the check.`;
    case 'taken-over':
      return `${code(disposition.branch)} has someone else's commits, so gocc left it alone. Delete that branch and re-run the check to get this patch there.`;
    case 'refused':
      return `No pull request, because GitHub refused the push: ${code(clip(disposition.why, 200))}. Let gocc push to \`gocc/*\`, then re-run the check.`;
    case 'report-only':
      return 'No pull request, because the settings say `reportOnly`.';
    case 'no-target':
      return 'No pull request, because this commit is in a fork, or is no longer the newest of its branch.';
    case 'target-gone':
      return 'No pull request, because the branch or the pull request that the patch was for is gone.';
  }
}
