import { posix } from 'node:path';
import type { Section, Strategy } from '../src/analysis/model.js';
import type { PatchPull } from '../src/github/patch-pulls.js';
import type { Candidate, Run } from '../src/queue/contracts.js';
import type { RankedAnalysis } from '../src/report/analyze/sections.js';

export interface Candidates {
  /** Those that are worth a runner's time. */
  modules: Candidate[];
  /** Whether a runner with RTM could do more for them. */
  htm: boolean;
  declinedIn: number[];
}

/** @param declinedFor the mutexes of a module that are not wanted, each with the pull request that says so */
export async function findCandidates(
  { settings }: Run,
  { analysis, ranking }: RankedAnalysis,
  declinedFor: (dir: string) => Promise<Map<string, PatchPull>>,
): Promise<Candidates> {
  const excluded = new Set(ranking.sections.filter((section) => section.excluded).map(({ id }) => id));
  const allows = (section: Section, strategy: Strategy): boolean =>
    ['auto', strategy].includes(settings.strategy) && section.strategies[strategy].eligible;
  const eligible = analysis.sections
    .filter((section) => !section.patched && !excluded.has(section.id))
    .filter((section) => allows(section, 'portable') || allows(section, 'htm'));

  const dirs = analysis.modules.map(({ dir }) => posix.normalize(dir)).sort();
  const modules: Candidate[] = [];
  const declinedIn = new Set<number>();
  let htm = false;
  for (const dir of dirs) {
    const nested = dirs.filter((other) => contains(dir, other));
    const own = eligible.filter(({ file }) => contains(dir, file) && !nested.some((other) => contains(other, file)));
    if (own.length === 0) continue;
    const declined = await declinedFor(dir);
    for (const pull of own.flatMap(({ mutex }) => declined.get(mutex) ?? [])) declinedIn.add(pull.number);
    const wanted = own.filter(({ mutex }) => !declined.has(mutex));
    if (wanted.length === 0) continue;
    modules.push({ dir, nested: nested.map((other) => posix.relative(dir, other)), declined: [...declined.keys()] });
    htm ||= wanted.some((section) => allows(section, 'htm'));
  }
  return { modules, htm, declinedIn: [...declinedIn] };
}

function contains(dir: string, path: string): boolean {
  return dir === '.' ? path !== '.' : path.startsWith(`${dir}/`);
}
