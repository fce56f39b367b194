import { join, relative } from 'node:path';
import type { Analysis } from '../analysis/model.js';
import { UserError } from '../support/errors.js';
import { attribute, type Attribution } from './attribute.js';
import { findDefaultProfiles, loadProfile } from './load.js';
import { pathFilter, unmatchedIncludes } from './paths.js';
import { HOW_TO_RECORD, type Profile } from './pprof.js';
import {
  DEFAULT_THRESHOLD,
  type ProfileKind,
  type ProfileSummary,
  type RankedSection,
  type Ranking,
  type RankOptions,
} from './ranking.js';

export interface Evidence {
  summary: ProfileSummary;
  attribution: Attribution;
}

/** In a short recording one stray sample would pass for 2%. */
const MIN_RECORDED_SAMPLES = 2;

/** Ranks the sections by the given profiles, or else by a committed default.pgo. Runs none of the repository's code. */
export async function rankSections(analysis: Analysis, options: RankOptions = {}): Promise<Ranking> {
  const given = options.profiles ?? [];
  const evidence: Evidence[] = [];
  const problems: UserError[] = [];
  const consider = (profile: Profile, origin: ProfileSummary['origin']): void => {
    const entry = weigh(analysis, profile, origin);
    const problem = problemWith(entry);
    if (problem) problems.push(problem);
    else evidence.push(entry);
  };

  for (const path of given) {
    const name = options.confineTo === undefined ? path : relative(options.confineTo, path);
    consider(await loadProfile(path, name, options.confineTo), 'given');
  }
  if (problems[0] && evidence.length === 0) throw problems[0];

  // The user did not ask for default.pgo, so a bad one is no reason to stop.
  for (const name of given.length === 0 ? findDefaultProfiles(analysis) : []) {
    try {
      consider(await loadProfile(join(analysis.dir, name), name, options.confineTo), 'default.pgo');
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      problems.push(error);
    }
  }
  const notes = [
    ...unmatchedIncludes(analysis, options),
    ...problems.map((problem) => `${problem.message} It was not used.`),
  ];
  return { ...rankBy(analysis, evidence, options), notes };
}

export function weigh(analysis: Analysis, profile: Profile, origin: ProfileSummary['origin']): Evidence {
  const samples = profile.samples.reduce((sum, sample) => sum + Math.max(sample.count, 1), 0);
  const attribution = attribute(analysis, profile);
  if (origin === 'recorded') {
    for (const [id, { count }] of attribution.sections) {
      if (count < MIN_RECORDED_SAMPLES) attribution.sections.delete(id);
    }
  }
  return { summary: { name: profile.name, kind: profile.kind, origin, samples }, attribution };
}

function problemWith({ summary, attribution }: Evidence): UserError | undefined {
  if (summary.samples === 0) {
    const fix =
      summary.kind === 'mutex'
        ? 'Call runtime.SetMutexProfileFraction before recording, and record under load.'
        : `Record for longer, under load. ${HOW_TO_RECORD}`;
    return new UserError(`The profile ${summary.name} is empty: it has no samples.`, fix);
  }
  if (attribution.related) return undefined;
  return new UserError(
    `The profile ${summary.name} is unrelated to this code: none of its samples is in these packages.`,
    'Give a profile, with symbols, of a program that runs this code.',
  );
}

/** Each profile stands for one workload, so a section's share is its largest in any of them. */
export function rankBy(analysis: Analysis, evidence: Evidence[], options: RankOptions): Ranking {
  const threshold = options.threshold ?? DEFAULT_THRESHOLD;
  const admits = pathFilter(options);
  const share = (id: string, kind: ProfileKind): number | undefined => {
    const ofKind = evidence.filter((entry) => entry.summary.kind === kind);
    if (ofKind.length === 0) return undefined;
    return Math.max(...ofKind.map((entry) => entry.attribution.sections.get(id)?.share ?? 0));
  };
  const sections = analysis.sections.map(({ id, file }): RankedSection => {
    const cpuShare = share(id, 'cpu');
    const waitShare = share(id, 'mutex');
    const shares = { ...(cpuShare !== undefined && { cpuShare }), ...(waitShare !== undefined && { waitShare }) };
    const excluded = !admits(file);
    return { id, hot: !excluded && (evidence.length === 0 || heat(shares) >= threshold), excluded, ...shares };
  });
  sections.sort((a, b) => heat(b) - heat(a));
  return { profiles: evidence.map((entry) => entry.summary), threshold, sections, notes: [] };
}

function heat({ cpuShare = 0, waitShare = 0 }: Pick<RankedSection, 'cpuShare' | 'waitShare'>): number {
  return Math.max(cpuShare, waitShare);
}
