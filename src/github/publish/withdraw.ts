import type { RepoContext } from '../job.js';
import { type PatchPull, withMarker } from '../patch-pulls.js';
import type { Branches } from './branch.js';
import { ensureComment } from './comment.js';

/** Closes a pull request of gocc's with the reason, and deletes its branch unless a person has pushed to it. */
export async function withdraw(context: RepoContext, branches: Branches, pull: PatchPull, why: string): Promise<void> {
  await ensureComment(context, pull.number, { reply: `gocc closed this pull request. ${why}` });
  const body = withMarker({ ...pull.marker, withdrawn: true }, pull.body);
  await context.api.pulls.update({ ...context.at, pull_number: pull.number, state: 'closed', body });
  const tip = await branches.tipOf(pull.branch);
  if (tip.owner === 'gocc') await branches.replace(pull.branch, tip, '');
}
