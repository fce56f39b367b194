// CPU profiles of the project's benchmarks, for a user who gave none.

import { join } from 'node:path';
import { sum } from 'simple-statistics';
import { readRecorded } from '../profile/load.js';
import type { Profile } from '../profile/pprof.js';
import { type Benchmark, type Budget, runOne } from './benchmark.js';
import type { Build } from './build.js';

const PROFILE_MS = 150;
/** A section's first profile is recorded again, for longer, if it has too few samples to show a share of a tenth. */
const LEAST_SAMPLES = 50;
const LONGEST_PROFILE_MS = 1000;
const SHARE_OF_BUDGET = 0.08;
/** Profiles of one section that are enough, however many more benchmarks run it. */
const PROFILES_PER_SECTION = 4;

/** Profiles the benchmarks that run one of the sections: the parallel ones, and serial ones where there is no other. */
export async function recordProfiles(
  build: Build,
  benchmarks: Benchmark[],
  { sections, cpus, budget }: { sections: ReadonlySet<string>; cpus: number; budget: Budget },
): Promise<Map<Benchmark, Profile>> {
  const { project } = build;
  const inOrder = benchmarks.toSorted((a, b) => Number(a.serial) - Number(b.serial) || a.seconds - b.seconds);
  const stopAt = budget.left - SHARE_OF_BUDGET * budget.seconds;
  const profiles = new Map<Benchmark, Profile>();
  const profilesOf = (id: string): number => [...profiles.keys()].filter((other) => other.sections.has(id)).length;
  for (const [done, benchmark] of inOrder.entries()) {
    const enough = benchmark.serial || budget.left < stopAt ? 1 : PROFILES_PER_SECTION;
    const needsProfile = (id: string): boolean => sections.has(id) && profilesOf(id) < enough;
    const isOutOfTime = profiles.size > 0 && budget.left < budget.seconds / 2;
    if (isOutOfTime || ![...benchmark.sections].some(needsProfile)) continue;

    project.onProgress({ stage: 'profile', detail: `profiling ${benchmark.name}`, done, total: inOrder.length });
    const path = join(project.runner.dirs.out, `${done}.pprof`);
    const record = async (ms: number): Promise<Profile | undefined> => {
      const pace = { ...benchmark, roundMs: Math.max(benchmark.roundMs, ms) };
      const limitSeconds = Math.min(10 + 20 * benchmark.seconds, budget.limitOfOneRun);
      const { timing } = await budget.charge(
        runOne(build, pace, { cpus, limitSeconds, flags: [`cpuprofile=${path}`] }),
      );
      return timing && readRecorded(path, benchmark.name);
    };
    let profile = await record(PROFILE_MS);
    const samples = sum(profile?.samples.map(({ count }) => count) ?? []);
    const isFirst = [...benchmark.sections].some((id) => sections.has(id) && profilesOf(id) === 0);
    if (profile && isFirst && samples < LEAST_SAMPLES) {
      profile = (await record(Math.min((PROFILE_MS * LEAST_SAMPLES) / samples, LONGEST_PROFILE_MS))) ?? profile;
    }
    if (profile) profiles.set(benchmark, profile);
  }
  return profiles;
}
