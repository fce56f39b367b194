import { posix } from 'node:path';
import type { Proposal } from '../src/analysis/model.js';
import type { RepoClient } from '../src/github/client.js';
import { declinedMutexes, openPatchPulls } from '../src/github/patch-pulls.js';
import type { Candidate, Run } from '../src/queue/contracts.js';
import type { RankedAnalysis } from '../src/report/analyze/sections.js';
import { proposalsToTry } from '../src/strategies/choose.js';
import { needsRtm } from '../src/strategies/proposals.js';
import type { ChangedLines } from './touched.js';

export interface Candidates {
  /** Those that are worth a runner's time. */
  modules: Candidate[];
  /** Whether a runner with RTM could do more for them. */
  wantsRtm: boolean;
  declinedIn: number[];
  proposedIn: number[];
}

/** By mutex, the pull request for whose sake it is left alone. */
type LeftOut = Record<'declined' | 'proposed', Map<string, number>>;

export async function findCandidates(
  client: RepoClient,
  run: Run,
  { analysis, ranking }: RankedAnalysis,
  changed?: ChangedLines,
): Promise<Candidates> {
  const sections = new Set(ranking.sections.filter(({ excluded }) => !excluded).map(({ id }) => id));
  const eligible = proposalsToTry(analysis, { strategy: run.settings.strategy, rtm: true, sections });
  if (eligible.length === 0) return { modules: [], wantsRtm: false, declinedIn: [], proposedIn: [] };

  const touched = analysis.sections.filter((section) => changed?.touchesSection(section)).map(({ mutex }) => mutex);
  const { declined, proposed } = await leftOut(client, run, new Set(touched));
  const skipped = [...declined.keys(), ...proposed.keys()];
  const wanted = eligible.filter(({ mutex }) => !skipped.includes(mutex));
  const files = new Map(analysis.sections.map(({ id, file }) => [id, file]));
  const dirs = analysis.modules.map(({ dir }) => posix.normalize(dir)).sort();
  const modules = dirs.flatMap((dir): Candidate[] => {
    const nested = dirs.filter((other) => contains(dir, other));
    const isInside = (file = ''): boolean => contains(dir, file) && !nested.some((other) => contains(other, file));
    const isOwn = (proposal: Proposal): boolean => proposal.sections.some((id) => isInside(files.get(id)));
    return wanted.some(isOwn)
      ? [{ dir, nested: nested.map((other) => posix.relative(dir, other)), declined: skipped }]
      : [];
  });
  const pullsIn = (pulls: Map<string, number>): number[] => [
    ...new Set(eligible.flatMap(({ mutex }) => pulls.get(mutex) ?? [])),
  ];
  const wantsRtm = wanted.some(needsRtm);
  return { modules, wantsRtm, declinedIn: pullsIn(declined), proposedIn: pullsIn(proposed) };
}

/**
 * A declined patch comes back only on a command on its own pull request. A command gets no second pull request for a
 * mutex that has one, unless its own pull request touches that mutex.
 */
async function leftOut(client: RepoClient, { task }: Run, touched: Set<string>): Promise<LeftOut> {
  const askedOn = task.type === 'request' ? task.pull : undefined;
  const target = 'target' in task ? task.target : undefined;
  const open = await openPatchPulls(client);
  const declined = new Map([...(await declinedMutexes(client))].filter(([, pull]) => pull !== askedOn));
  const proposed = new Map<string, number>();
  for (const { number, marker } of askedOn === undefined ? [] : open) {
    for (const mutex of marker.mutexes) if (!touched.has(mutex)) proposed.set(mutex, number);
  }
  // What this run's own pull requests hold has to be measured, or they would be closed.
  for (const mutex of open.filter((pull) => pull.target === target).flatMap(({ marker }) => marker.mutexes)) {
    declined.delete(mutex);
    proposed.delete(mutex);
  }
  return { declined, proposed };
}

function contains(dir: string, path: string): boolean {
  return dir === '.' ? path !== '.' : path.startsWith(`${dir}/`);
}
