import type { OptimizeResult } from '../../../optimize/result.js';
import { code } from '../../../report/markdown.js';
import { optimizeMarkdown } from '../../../report/optimize/markdown.js';
import { bestRow } from '../../../report/optimize/verdict.js';
import { times } from '../../../report/text.js';
import { linksTo } from '../../links.js';
import { slug } from '../../patch-pulls.js';
import type { Proposal } from '../propose.js';
import { fitted } from './fit.js';

/** GitHub acts on mentions and "fixes #1" in titles and commit messages, and neither can escape them. */
export function commitTitle(dir: string): string {
  return slug(dir) === '' ? 'Elide hot locks' : `Elide hot locks in ${/^[\w./-]{1,60}$/.test(dir) ? dir : slug(dir)}`;
}

export function pullTitle(dir: string, result: OptimizeResult): string {
  const best = bestRow(result);
  return best ? `${commitTitle(dir)}: up to ${times(best.speedup)} faster` : commitTitle(dir);
}

export function pullBody({ run, dir, result }: Proposal, requestedOn: number | undefined): string {
  const report = fitted((maxLength) => optimizeMarkdown(result, { linkTo: linksTo(run, dir), dir, maxLength }));
  const module = dir === '.' ? '' : `, in the module ${code(dir)}`;
  const origin = requestedOn === undefined ? '' : `, for #${requestedOn}`;
  const footer =
    `Measured on ${run.sha}${module}${origin}. gocc keeps this branch up to date until someone else pushes to it. ` +
    'Close this pull request and it will not come back; comment `/gocc analyze` here to measure again.';
  return `${report.trim()}\n\n---\n\n${footer}`;
}
