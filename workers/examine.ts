// Clones a run's commit and analyses it, for the App and for the Action. It runs none of the repository's code.

import type { RepoClient } from '../src/github/client.js';
import type { Remote } from '../src/github/git.js';
import { compare, getPullWithMerge, isPublic } from '../src/github/repository.js';
import type { Inspection, Outcome, Run } from '../src/queue/contracts.js';
import { explainLine } from '../src/report/analyze/explain.js';
import { engineOptions } from '../src/settings/engine-options.js';
import { type Candidates, findCandidates } from './candidates.js';
import { Checkout } from './checkout.js';
import { summarize } from './inspection.js';
import { prepare, type Prepared } from './prepare.js';
import { ChangedLines } from './touched.js';
import type { Workshop } from './workshop.js';

/** Every patch, of any release, has one of these in a Go file. */
const SIGNS_OF_A_PATCH = ['gocc', 'optilib'];

/** A commit that has something to measure. */
export interface Examined extends Pick<Candidates, 'modules' | 'wantsRtm'> {
  checkout: Checkout;
  prepared: Prepared;
  inspection: Inspection;
}

export async function examine(
  workshop: Workshop,
  client: RepoClient,
  run: Run,
  dir: string,
  onAnalyzing?: () => Promise<unknown>,
): Promise<Examined | { outcome: Outcome }> {
  const { signal } = client;
  const { task } = run;
  const checkout = await Checkout.open(workshop.limits, run.repo, dir, signal);
  const remote = { url: run.repo.cloneUrl, tokens: client.cloneTokens };
  const merge = await trialMergeOf(client, run);
  await checkout.clone(remote, merge ?? run.sha);
  if (task.type === 'guard' && !(await checkout.mentions(merge ?? run.sha, SIGNS_OF_A_PATCH))) {
    return { outcome: { type: 'unpatched' } };
  }
  const prepared = await prepare(workshop, run, checkout, { isPublic: (name) => isPublic(client, name) }, signal);

  await onAnalyzing?.();
  const { source } = checkout;
  const options = { ...engineOptions(run.settings, source), ...prepared.confinement };
  if (task.type === 'guard') Object.assign(options, { profiles: [], onlyPatches: true });
  if (task.type === 'explain') options.tests = task.file.endsWith('_test.go');
  const ranked = await workshop.engine.inspect(source, options);
  if (task.type === 'explain') {
    const text = [explainLine(ranked, task.file, task.line), prepared.incomplete?.message ?? []].flat().join('\n');
    return { outcome: { type: 'explained', text } };
  }

  const changed = await changedLinesOf(client, run, checkout, remote);
  const summary = summarize(run, ranked, { ...prepared, source, changed });
  if (task.type === 'guard') {
    // The real settings may allow what the defaults do not.
    if (run.badSettings && summary.broken > 0) return { outcome: run.badSettings };
    return { outcome: { type: 'finished', inspection: { ...summary, merge, declinedIn: [] }, measurements: [] } };
  }
  const { modules, wantsRtm, ...leftOut } = await findCandidates(client, run, ranked, changed);
  const inspection = { ...summary, ...leftOut };
  if (modules.length > 0) return { checkout, prepared, inspection, modules, wantsRtm };
  // With a dependency missing, that there is no candidate says nothing about the code.
  const { incomplete } = prepared;
  return {
    outcome: incomplete ? { type: 'failed', problem: incomplete } : { type: 'finished', inspection, measurements: [] },
  };
}

/**
 * A branch that began before a patch was merged does not have it, and can still break it, so a guard proves the merge.
 * A pull request with conflicts has none, and has to be pushed to again before it can be merged.
 */
async function trialMergeOf(client: RepoClient, { task, sha }: Run): Promise<string | undefined> {
  if (task.type !== 'guard' || task.pull === undefined || task.commit !== undefined) return undefined;
  const { head, state, mergeable, merge_commit_sha: merge } = await getPullWithMerge(client, task.pull);
  if (head.sha !== sha || state !== 'open' || mergeable === false) return undefined;
  if (!mergeable || !merge) throw new Error('GitHub has not yet made its trial merge.');
  return merge;
}

async function changedLinesOf(
  client: RepoClient,
  { task, sha }: Run,
  { git }: Checkout,
  remote: Remote,
): Promise<ChangedLines | undefined> {
  if (task.type !== 'request' || task.base === undefined) return undefined;
  const fork = (await compare(client, task.base, sha))?.merge_base_commit.sha;
  if (fork === undefined) return undefined;
  await git.fetch(remote, fork);
  return ChangedLines.between(git, fork, sha);
}
