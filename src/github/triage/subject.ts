// Which commit a command is about, and what is to be done with it.

import type { Command, Overrides, Thread } from '../../queue/contracts.js';
import type { RepoClient } from '../client.js';
import { asPatchPull } from '../patch-pulls.js';
import { headOf, isFromFork, type Pull } from '../repository.js';
import type { Subject } from './plan.js';

export const NO_PERMISSION = 'gocc takes commands only from people with write permission on this repository.';
const CLOSED = 'This pull request is closed, so there is nothing to analyze.';
const FORK_MOVED =
  'The fork was pushed to during or after that command, so gocc cannot tell which commit was meant, and ran nothing. ' +
  'Review the latest commit, then repeat the command.';

interface Order {
  command: Extract<Command, { type: 'analyze' | 'explain' }>;
  writtenAt: string;
  thread?: Thread;
}

/** Gives what to run, or in Markdown why not. */
export async function subjectOf(
  client: RepoClient,
  pull: Pull,
  { command, writtenAt, thread }: Order,
): Promise<Subject | string> {
  if (command.type === 'analyze') return subjectOfAnalyze(client, pull, writtenAt, command.overrides);
  return { sha: thread?.sha ?? pull.head.sha, task: { ...command, pull: pull.number, thread } };
}

async function subjectOfAnalyze(
  client: RepoClient,
  pull: Pull,
  writtenAt: string,
  overrides: Overrides,
): Promise<Subject | string> {
  const request = { type: 'request', pull: pull.number, overrides } as const;
  // On one of gocc's own pull requests, open or closed, the command asks for that patch again.
  const patch = await asPatchPull(client, pull);
  if (patch) {
    const sha = await headOf(client, patch.target);
    const task = { ...request, target: patch.target, overrides: { ...patch.marker.accepted, ...overrides } };
    return sha ? { sha, task } : 'The branch that this patch was for is gone.';
  }
  if (pull.state !== 'open') return CLOSED;
  const task = { ...request, base: pull.base.sha };
  if (!isFromFork(pull)) return { sha: pull.head.sha, task: { ...task, target: pull.head.ref } };
  // The webhook names no commit. Today's head is the one that the maintainer saw only if the fork has had no push
  // since. Both times are GitHub's, in whole seconds; a commit's own dates are whatever its author likes.
  const pushedAt = (pull.head.repo as Pull['head']['repo'] | null)?.pushed_at ?? '';
  return Date.parse(pushedAt) < Date.parse(writtenAt) ? { sha: pull.head.sha, task } : FORK_MOVED;
}
