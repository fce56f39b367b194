// Closes the pull requests that gocc no longer stands behind.

import type { Inspection, Measurement, Run } from '../../queue/contracts.js';
import { escapeMarkdown } from '../../report/markdown.js';
import { verdictSentence } from '../../report/optimize/verdict.js';
import type { RepoClient } from '../client.js';
import { type PatchMarker, type PatchPull, withMarker } from '../patch-pulls.js';
import { getPull } from '../repository.js';
import type { Branches } from './branch.js';
import { ensureComment } from './comment.js';
import { isStillProved } from './still-proved.js';

/** Timings are noisy, so a pull request is closed only when so many runs in a row have not found its gain. */
const MISSES_TO_CLOSE = 3;

/** Judges an open pull request by a run that looked at all of its module, and has no patch for it. */
export async function reconsider(
  client: RepoClient,
  branches: Branches,
  pull: PatchPull,
  { run, inspection, measurement }: { run: Run; inspection: Inspection; measurement?: Measurement },
): Promise<void> {
  // With a dependency missing, a lock may only seem beyond proof.
  if (inspection.incomplete) return;
  const close = (why: string): Promise<void> => withdraw(client, branches, pull, `At ${run.sha}, ${why}`);
  if (!measurement) return close("none of this module's locks is left to elide.");
  if (!('result' in measurement)) return;

  const { result } = measurement;
  const { mutexes, misses = [] } = pull.marker;
  if (!isStillProved(pull.marker, result.analysis)) return close('the analysis no longer allows this patch.');
  const needsRtm = result.dropped.some(({ cause, mutex }) => cause === 'needs-rtm' && mutexes.includes(mutex));
  if (needsRtm || result.undecided) return;

  const all = [...new Set([...misses, run.id])];
  if (all.length < MISSES_TO_CLOSE) return remark(client, pull, { misses: all });
  const verdict = escapeMarkdown(verdictSentence(result));
  await close(`and in the ${MISSES_TO_CLOSE - 1} runs before, the measurements no longer justify it. ${verdict}`);
}

/** A patch that was made for a pull request goes when that one is closed. */
export async function withdrawIfOrphaned(client: RepoClient, branches: Branches, pull: PatchPull): Promise<void> {
  const parent = pull.marker.for;
  if (parent === undefined || (await getPull(client, parent)).state === 'open') return;
  await withdraw(client, branches, pull, `It was made for #${parent}, which is closed.`);
}

/** Says once that the pull request is out of date, for one that gocc can neither update nor close. */
export async function markOutdated(client: RepoClient, pull: PatchPull, markdown: string): Promise<void> {
  if (pull.marker.outdated) return;
  await ensureComment(client, pull.number, { reply: markdown });
  await remark(client, pull, { outdated: true });
}

/** Closes it with the reason and deletes its branch, unless a person has commits there. */
async function withdraw(client: RepoClient, branches: Branches, pull: PatchPull, why: string): Promise<void> {
  const tip = await branches.tipOf(pull.branch, pull.target);
  if (tip.owner === 'person') {
    return markOutdated(client, pull, `gocc would close this pull request, but it has someone else's commits. ${why}`);
  }
  await ensureComment(client, pull.number, { reply: `gocc closed this pull request. ${why}` });
  const body = withMarker({ ...pull.marker, withdrawn: true }, pull.body);
  await client.api.pulls.update({ ...client.at, pull_number: pull.number, state: 'closed', body });
  if (tip.owner === 'gocc') await branches.remove(pull.branch, tip.sha);
}

/** Changes the hidden marker alone, which notifies nobody. */
export async function remark(client: RepoClient, pull: PatchPull, change: Partial<PatchMarker>): Promise<void> {
  const body = withMarker({ ...pull.marker, ...change }, pull.body);
  if (body === withMarker(pull.marker, pull.body)) return;
  await client.api.pulls.update({ ...client.at, pull_number: pull.number, body });
}
