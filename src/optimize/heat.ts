// Which sections are worth patching, and which benchmarks say most about them. The user's profiles decide what is hot.
// Only without any are profiles recorded from the benchmarks.

import type { Analysis } from '../analysis/model.js';
import type { Benchmark } from '../benchmarks/benchmark.js';
import type { Profile } from '../profile/pprof.js';
import { rankBy, weigh } from '../profile/rank.js';
import { hotSectionIds, type Ranking } from '../profile/ranking.js';
import type { OptimizeOptions } from './options.js';

export interface Heat {
  ranking: Ranking;
  /** The ids of the sections that are worth patching. */
  sections: Set<string>;
  /** First those that spend most in lock calls for what a launch costs, and then the cheapest. */
  benchmarks: Benchmark[];
}

export async function heatOf(
  analysis: Analysis,
  given: Ranking,
  found: { benchmarks: Benchmark[]; record(): Promise<Map<Benchmark, Profile>> },
  options: OptimizeOptions,
): Promise<Heat> {
  const cheapestFirst = found.benchmarks.toSorted((a, b) => a.seconds - b.seconds);
  const allowed = hotSectionIds(given);
  // What is hot in a benchmark says nothing about a workload.
  if (given.profiles.length > 0 || options.workload) {
    return { ranking: given, sections: allowed, benchmarks: cheapestFirst };
  }
  const recorded = new Map(
    [...(await found.record())].map(([benchmark, profile]) => [benchmark, weigh(analysis, profile, 'recorded')]),
  );
  const ranking = { ...rankBy(analysis, [...recorded.values()], options), notes: given.notes };
  // A generated benchmark is not profiled, since it runs nothing else. Nor is one that did not fit in the time.
  const unprofiled = cheapestFirst.filter((benchmark) => !recorded.has(benchmark) && !benchmark.serial);
  const hot = hotSectionIds(ranking);
  const sections = [...allowed].filter((id) => hot.has(id) || unprofiled.some((b) => b.sections.has(id)));
  const lockShare = (benchmark: Benchmark): number =>
    [...(recorded.get(benchmark)?.attribution.sections.values() ?? [])].reduce((sum, s) => sum + s.lockShare, 0);
  return {
    ranking,
    sections: new Set(sections),
    benchmarks: cheapestFirst.toSorted((a, b) => lockShare(b) / b.seconds - lockShare(a) / a.seconds),
  };
}
