import { code } from '../../../report/markdown.js';
import { clip, listed } from '../../../report/text.js';
import type { Disposition } from '../propose.js';

export const ACTIONS_MAY_NOT =
  'GitHub does not let Actions open pull requests here. Under Settings > Actions > General > Workflow permissions, ' +
  'turn on "Allow GitHub Actions to create and approve pull requests". An organisation may have to allow it first.';

export function declinedMarkdown(pull: number): string {
  return `#${pull} was closed unmerged, so its patch is not proposed again. Comment \`/gocc analyze\` there to get it back.`;
}

export function dispositionMarkdown(disposition: Disposition): string {
  switch (disposition.type) {
    case 'opened':
      return [`Opened #${disposition.pull} with the patch.`, ...refusals(disposition.refused)].join(' ');
    case 'updated':
      return `The patch is in #${disposition.pull}.`;
    case 'declined':
      return declinedMarkdown(disposition.pull);
    case 'accepted':
      return `#${disposition.pull} holds an offer that someone accepted, so gocc left it alone. Comment \`/gocc analyze\` there to measure it again.`;
    case 'kept':
      return `#${disposition.pull} has another patch for these locks. gocc replaces it if the next scan finds this one too.`;
    case 'capped':
      return `No pull request, because this ${disposition.scope} has reached its cap of ${disposition.limit} (\`maxOpenPullRequests\`). Merge or close one, then run gocc again.`;
    case 'taken-over':
      return `${code(disposition.branch)} has someone else's commits, so gocc left it alone. Delete that branch and run gocc again to get this patch there.`;
    case 'refused': {
      const { pull, why, rulesets } = disposition;
      const effect = pull === undefined ? 'No pull request' : `#${pull} is out of date`;
      const where = rulesets.length > 0 ? ` The rules of ${names(rulesets)} apply to that branch.` : '';
      return `${effect}, because GitHub refused gocc's commit: ${code(clip(why, 300))}${where} Let gocc write to \`gocc/*\`, then run it again.`;
    }
    case 'actions-may-not':
      return `No pull request. ${ACTIONS_MAY_NOT}`;
    case 'report-only':
      return 'No pull request, because the settings say `reportOnly`.';
    case 'no-target':
      return 'No pull request, because this commit is in a fork, or is no longer the newest of its branch.';
    case 'target-gone':
      return 'No pull request, because the branch or the pull request that the patch was for is gone.';
  }
}

function refusals({ labels = [], reviewers = [] }: { labels?: string[]; reviewers?: string[] } = {}): string[] {
  return [
    ...(labels.length > 0 ? [`GitHub refused ${names(labels)} in \`labels\`: create each label first.`] : []),
    ...(reviewers.length > 0
      ? [`GitHub refused ${names(reviewers)} in \`reviewers\`: each needs access to this repository.`]
      : []),
  ];
}

function names(all: string[]): string {
  return listed(all.slice(0, 10).map((name) => code(clip(name, 100))));
}
