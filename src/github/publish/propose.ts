// One pull request for each target branch and module.

import type { OptimizeResult } from '../../optimize/result.js';
import type { Run } from '../../queue/contracts.js';
import { messageOf } from '../../support/errors.js';
import { statusOf, unless } from '../errors.js';
import type { RepoContext } from '../job.js';
import { declinedMutexes, openPatchPulls, patchBranch, type PatchMarker } from '../patch-pulls.js';
import { type PatchPull, patchPullsFrom, withMarker } from '../patch-pulls.js';
import { getPull, headOf } from '../repository.js';
import type { Branches, Push, Tip } from './branch.js';
import { type Cap, reservePlace } from './caps.js';
import type { PatchCommit } from './patch-commit.js';
import { pullBody, pullTitle } from './text/pull.js';

export interface Proposal {
  run: Run;
  dir: string;
  result: OptimizeResult;
  commit: PatchCommit;
}

/** What became of a patch that justifies a pull request. */
export type Disposition =
  | { type: 'opened' | 'updated'; pull: number; reviewersRefused?: boolean }
  | { type: 'declined'; pull: number }
  | ({ type: 'capped' } & Cap)
  | { type: 'taken-over'; branch: string }
  | { type: 'refused'; why: string }
  | { type: 'report-only' | 'no-target' | 'target-gone' };

export async function propose(
  context: RepoContext,
  branches: Branches,
  target: string,
  proposal: Proposal,
): Promise<Disposition> {
  const { run, dir, result } = proposal;
  // After the default branch is renamed, its open pull request still has the old branch.
  const known = (await openPatchPulls(context)).find((pull) => pull.target === target && pull.marker.dir === dir);
  const branch = known?.branch ?? patchBranch(target, dir);
  const history = await patchPullsFrom(context, branch);
  const existing = history.find((pull) => pull.state === 'open' && pull.target === target);
  const marker: PatchMarker = {
    dir,
    mutexes: result.choices.map((choice) => choice.mutex),
    run: existing?.marker.run ?? run.id,
    for: existing ? existing.marker.for : requestingPull(run, history),
  };

  if (run.task.type === 'scan') {
    const declined = declinedMutexes(history);
    const closed = marker.mutexes.map((mutex) => declined.get(mutex)).find(Boolean);
    if (closed) return { type: 'declined', pull: closed.number };
  }
  if (!(await headOf(context, target)) || (marker.for && (await getPull(context, marker.for)).state !== 'open')) {
    return { type: 'target-gone' };
  }
  const cap = existing ? undefined : await reservePlace(context, run.settings.maxOpenPullRequests);
  if (cap) return { type: 'capped', ...cap };

  const tip = await branches.tipOf(branch);
  const push: Push = (await isCurrent(context, tip, proposal, existing))
    ? { type: 'pushed' }
    : await branches.replace(branch, tip, proposal.commit.sha);
  if (push.type === 'taken-over') return { ...push, branch };
  if (push.type === 'refused') return push;

  const text = { title: pullTitle(dir, result), body: withMarker(marker, pullBody(proposal, marker.for)) };
  if (existing && (existing.title !== text.title || withMarker(existing.marker, existing.body) !== text.body)) {
    await context.api.pulls.update({ ...context.at, pull_number: existing.number, ...text });
  }
  const pull = existing?.number ?? (await open(context, { ...text, head: branch, base: target }, run.settings.draft));
  // Only the run that opened it sets labels and reviewers, so those that a person takes off stay off.
  if (marker.run !== run.id) return { type: 'updated', pull };
  return { type: 'opened', pull, reviewersRefused: !(await decorate(context, pull, run)) };
}

/** A command on one of gocc's own pull requests is on behalf of whatever that one was for. */
function requestingPull({ task }: Run, history: PatchPull[]): number | undefined {
  const pull = task.type === 'request' ? task.pull : undefined;
  const own = history.find(({ number }) => number === pull);
  return own ? own.marker.for : pull;
}

/** A scan that arrives at the same diff leaves the branch alone, which spares reviewers a push and a round of CI. */
async function isCurrent(context: RepoContext, tip: Tip, proposal: Proposal, existing?: PatchPull): Promise<boolean> {
  const { run, commit } = proposal;
  if (tip.owner !== 'gocc' || tip.digest !== commit.digest) return false;
  if (tip.parent === commit.parent) return true;
  if (!existing || run.task.type !== 'scan') return false;
  const range = { ...context.at, basehead: `${tip.parent}...${commit.parent}`, per_page: 1 };
  return (await unless([404], context.api.repos.compareCommitsWithBasehead(range)))?.data.status === 'ahead';
}

async function open(
  context: RepoContext,
  request: { title: string; body: string; head: string; base: string },
  draft: boolean,
): Promise<number> {
  try {
    return (await context.api.pulls.create({ ...context.at, ...request, draft })).data.number;
  } catch (error) {
    // Some of GitHub's plans have no drafts.
    if (draft && statusOf(error) === 422 && /draft/i.test(messageOf(error))) return open(context, request, false);
    throw error;
  }
}

/** Whether GitHub took the reviewers. It refuses those who are not collaborators. */
async function decorate({ api, at }: RepoContext, pull: number, { settings }: Run): Promise<boolean> {
  if (settings.labels.length > 0) await api.issues.addLabels({ ...at, issue_number: pull, labels: settings.labels });
  const names = settings.reviewers.map((name) => name.replace(/^@/, ''));
  if (names.length === 0) return true;
  const reviewers = names.filter((name) => !name.includes('/'));
  const teams = names.flatMap((name) => name.split('/')[1] ?? []);
  const request = api.pulls.requestReviewers({ ...at, pull_number: pull, reviewers, team_reviewers: teams });
  return (await unless([403, 404, 422], request)) !== undefined;
}
