// One pull request for each target branch and module.

import type { OptimizeResult } from '../../optimize/result.js';
import type { Run } from '../../queue/contracts.js';
import { messageOf } from '../../support/errors.js';
import type { RepoClient } from '../client.js';
import { statusOf } from '../errors.js';
import { declinedMutexes, openPatchPulls, patchBranch, type PatchMarker } from '../patch-pulls.js';
import { type PatchPull, patchPullsFrom, withMarker } from '../patch-pulls.js';
import { getPull, headOf, viewerOf } from '../repository.js';
import { acceptanceOf, allows } from './acceptance.js';
import type { Branches, CommitMessage, Push } from './branch.js';
import { type Cap, reservePlace } from './caps.js';
import { isCurrent, needsSecondScan } from './churn.js';
import { ensureComment } from './comment.js';
import { decorate } from './decorate.js';
import type { PatchedTree } from './patch-commit.js';
import type { Publisher } from './publisher.js';
import { patchedFunctions } from './still-proved.js';
import { commitText, title } from './text/commit.js';
import { dispositionMarkdown } from './text/disposition.js';
import { pullBody } from './text/pull.js';
import { markOutdated, remark } from './withdraw.js';

/** A measured patch that justifies a pull request. */
export interface Gain {
  run: Run;
  dir: string;
  result: OptimizeResult;
  patch: PatchedTree;
}

/** What became of one. */
export type Disposition =
  /** `refused` has the labels and reviewers that GitHub did not take. */
  | { type: 'opened' | 'updated'; pull: number; refused?: { labels: string[]; reviewers: string[] } }
  | { type: 'declined'; pull: number }
  /** That pull request keeps its patch: an offer that someone accepted, or one that a single scan does not replace. */
  | { type: 'accepted' | 'kept'; pull: number }
  | ({ type: 'capped' } & Cap)
  | { type: 'taken-over'; branch: string }
  | (Extract<Push, { type: 'refused' }> & { pull?: number })
  | { type: 'report-only' | 'no-target' | 'target-gone' | 'actions-may-not' };

export async function propose(
  publisher: Publisher,
  branches: Branches,
  target: string,
  gain: Gain,
): Promise<Disposition> {
  const { run, dir, result, patch } = gain;
  // After the default branch is renamed, its open pull request still has the old branch.
  const known = (await openPatchPulls(publisher)).find((pull) => pull.target === target && pull.marker.dir === dir);
  const branch = known?.branch ?? patchBranch(target, dir);
  const history = await patchPullsFrom(publisher, branch);
  const existing = history.find((pull) => pull.state === 'open' && pull.target === target);
  const marker: PatchMarker = {
    dir,
    mutexes: [...new Set(result.choices.map((choice) => choice.mutex))],
    run: existing?.marker.run ?? run.id,
    for: existing ? existing.marker.for : requestingPull(run, history),
    change: patch.change,
    patched: patchedFunctions(result.analysis, result.choices),
    accepted: acceptanceOf(run),
  };
  const obstacle = await obstacleTo(publisher, run, target, marker, existing);
  if (obstacle) return obstacle;

  const tip = await branches.tipOf(branch, target);
  if (existing && (await needsSecondScan(branches, tip, gain, marker.mutexes, existing.marker))) {
    await remark(publisher, existing, { misses: undefined, rival: { change: patch.change, run: run.id } });
    return { type: 'kept', pull: existing.number };
  }
  const isKept = await isCurrent(publisher, branches, tip, gain, existing);
  const push: Push = isKept
    ? { type: 'pushed' }
    : await branches.put(branch, target, tip, patch, await messageFor(publisher, gain));
  if (push.type === 'taken-over') {
    if (existing) await remark(publisher, existing, { misses: undefined });
    return { ...push, branch };
  }
  if (push.type === 'refused') {
    const refusal = { ...push, pull: existing?.number };
    if (existing) await markOutdated(publisher, existing, dispositionMarkdown(refusal));
    return refusal;
  }

  const text = { title: title(gain), body: withMarker(marker, pullBody(gain, marker, publisher)) };
  if (existing)
    await update(
      publisher,
      existing,
      text,
      run.task.type === 'scan' && isKept && existing.marker.change === patch.change,
    );
  const pull = existing?.number ?? (await open(publisher, { ...text, head: branch, base: target }, run.settings.draft));
  if (pull === undefined) return { type: 'actions-may-not' };
  // Only the run that opened it sets labels and reviewers, so those that a person takes off stay off.
  if (marker.run !== run.id) return { type: 'updated', pull };
  return { type: 'opened', pull, refused: await decorate(publisher, pull, run.settings) };
}

async function obstacleTo(
  publisher: Publisher,
  run: Run,
  target: string,
  marker: PatchMarker,
  existing?: PatchPull,
): Promise<Disposition | undefined> {
  const askedOn = run.task.type === 'request' ? run.task.pull : undefined;
  if (existing && askedOn === undefined && !allows(run.settings, existing.marker.accepted)) {
    return { type: 'accepted', pull: existing.number };
  }
  // Someone may have declined the patch while it was being measured.
  const declined = await declinedMutexes(publisher);
  const closed = marker.mutexes
    .filter((mutex) => !existing?.marker.mutexes.includes(mutex))
    .map((mutex) => declined.get(mutex))
    .find((pull) => pull !== undefined && pull !== askedOn);
  if (closed !== undefined) return { type: 'declined', pull: closed };
  if (!(await headOf(publisher, target)) || (marker.for && (await getPull(publisher, marker.for)).state !== 'open')) {
    return { type: 'target-gone' };
  }
  const cap = existing ? undefined : await reservePlace(publisher, run.settings.maxOpenPullRequests);
  return cap && { type: 'capped', ...cap };
}

/** A command on one of gocc's own pull requests is on behalf of whatever that one was for. */
function requestingPull({ task }: Run, history: PatchPull[]): number | undefined {
  const pull = task.type === 'request' ? task.pull : undefined;
  const own = history.find(({ number }) => number === pull);
  return own ? own.marker.for : pull;
}

async function messageFor(client: RepoClient, gain: Gain): Promise<CommitMessage> {
  if (!gain.run.settings.commit.signOff) return { text: commitText(gain), trailers: [] };
  const { login, databaseId } = await viewerOf(client.api);
  const signOff = `Signed-off-by: ${login} <${databaseId}+${login}@users.noreply.github.com>`;
  return { text: commitText(gain), trailers: [signOff] };
}

/** @param isSame only the figures differ, as they always do, and that is not worth a new title and description */
async function update(
  client: RepoClient,
  pull: PatchPull,
  text: { title: string; body: string },
  isSame: boolean,
): Promise<void> {
  if (pull.marker.outdated) await ensureComment(client, pull.number, { reply: '' }, { quietly: true });
  if (isSame) await remark(client, pull, { misses: undefined, rival: undefined, outdated: undefined });
  else if (pull.title !== text.title || withMarker(pull.marker, pull.body) !== text.body) {
    await client.api.pulls.update({ ...client.at, pull_number: pull.number, ...text });
  }
}

/** Gives nothing where the repository does not let Actions open pull requests. */
async function open(
  client: RepoClient,
  request: { title: string; body: string; head: string; base: string },
  draft: boolean,
): Promise<number | undefined> {
  try {
    return (await client.api.pulls.create({ ...client.at, ...request, draft })).data.number;
  } catch (error) {
    // Some of GitHub's plans have no drafts.
    if (draft && statusOf(error) === 422 && /draft/i.test(messageOf(error))) return open(client, request, false);
    if (statusOf(error) === 403 && /Actions is not permitted/i.test(messageOf(error))) return undefined;
    throw error;
  }
}
