import { join, relative } from 'node:path';
import type { Analysis } from '../analysis/model.js';
import { UserError } from '../support/errors.js';
import type { Supervision } from '../support/progress.js';
import { attribute, type Attribution } from './attribute.js';
import { downloadProfiles } from './download.js';
import { findDefaultProfiles, loadProfile } from './load.js';
import { pathFilter, unmatchedIncludes } from './paths.js';
import { HOW_TO_RECORD, type Profile } from './pprof.js';
import { rankLocks } from './rank-locks.js';
import {
  DEFAULT_THRESHOLD,
  type ProfileKind,
  type ProfileSummary,
  type RankedLock,
  type RankedSection,
  type Ranking,
  type RankOptions,
} from './ranking.js';
import { isOfAnotherPart } from './siblings.js';

export interface Evidence {
  summary: ProfileSummary;
  attribution: Attribution;
}

/** In a short recording one stray sample would pass for 2%. */
const MIN_RECORDED_SAMPLES = 2;

/** Less than this of a profile is not worth a note. */
const NOTABLE_SHARE = 0.01;
const MOST_NAMES = 3;

const WHEN_EMPTY: Record<ProfileKind, string> = {
  cpu: `Record for longer, under load. ${HOW_TO_RECORD}`,
  mutex: 'Call runtime.SetMutexProfileFraction(100) before recording, and record under load.',
  block: 'Call runtime.SetBlockProfileRate(10000) before recording, and record under load.',
};

/** Ranks the sections by the given profiles, or else by a committed default.pgo. Runs none of the repository's code. */
export async function rankSections(analysis: Analysis, options: RankOptions & Supervision = {}): Promise<Ranking> {
  const { profiles = [], profileAddresses = [], confineTo } = options;
  const given: (Profile | UserError)[] = [];
  for (const path of profiles)
    given.push(await loadProfile(path, confineTo === undefined ? path : relative(confineTo, path), confineTo));
  given.push(...(await Promise.all(profileAddresses.map((address) => downloadProfiles(address, options)))).flat());
  const origin = given.length > 0 ? 'given' : 'default.pgo';

  const evidence: Evidence[] = [];
  const problems: UserError[] = [];
  const notes = unmatchedIncludes(analysis, options);
  for (const profile of given.length > 0 ? given : await defaultProfiles(analysis, confineTo)) {
    if (profile instanceof UserError) {
      problems.push(profile);
      continue;
    }
    const entry = weigh(analysis, profile, origin, confineTo);
    if (entry.summary.samples === 0) {
      problems.push(
        new UserError(`The profile ${profile.name} is empty: it has no samples.`, WHEN_EMPTY[profile.kind]),
      );
    } else if (entry.attribution.related) {
      evidence.push(entry);
      notes.push(...staleness(entry));
    } else if (options.unrelatedProfiles === 'note' || isOfAnotherPart(analysis, profile, confineTo)) {
      notes.push(`The profile ${profile.name} is of other code than these packages. It was not used.`);
    } else problems.push(unrelated(profile));
  }
  // The user did not ask for default.pgo, so a bad one is no reason to stop.
  if (problems[0] && evidence.length === 0 && origin === 'given') throw problems[0];
  notes.push(...problems.map(({ message, fix }) => `${message} It was not used. ${fix}`));
  return { ...rankBy(analysis, evidence, options), notes };
}

function defaultProfiles(analysis: Analysis, confineTo: string | undefined): Promise<(Profile | UserError)[]> {
  const load = (name: string): Promise<Profile | UserError> =>
    loadProfile(join(analysis.dir, name), name, confineTo).catch((error: unknown) => {
      if (error instanceof UserError) return error;
      throw error;
    });
  return Promise.all(findDefaultProfiles(analysis).map(load));
}

function unrelated({ name }: Profile): UserError {
  return new UserError(
    `The profile ${name} is unrelated to this code: none of its samples is in these packages.`,
    'Give a profile, with symbols, of a program that runs this code.',
  );
}

function staleness({ summary: { name }, attribution: { moved, lost } }: Evidence): string[] {
  const percent = (share: number): string => `${Math.round(share * 100)}%`;
  const lostShare = [...lost.values()].reduce((sum, share) => sum + share, 0);
  if (Math.max(moved, lostShare) < NOTABLE_SHARE) return [];
  const start = `The profile ${name} is from another version of this code.`;
  const found = moved >= NOTABLE_SHARE ? ` ${percent(moved)} of it was matched to code that has moved.` : '';
  if (lostShare < NOTABLE_SHARE) return [start + found];
  const names = [...lost].sort((a, b) => b[1] - a[1]).map(([func]) => func);
  const most = `${names.slice(0, MOST_NAMES).join(', ')}${names.length > MOST_NAMES ? ' and others' : ''}`;
  return [
    `Warning: t${start.slice(1)}${found} ${percent(lostShare)} no longer matches (in ${most}), so a hot lock may be missing here. ` +
      'Record it again from this commit, or check out the commit that it was recorded from.',
  ];
}

export function weigh(
  analysis: Analysis,
  profile: Profile,
  origin: ProfileSummary['origin'],
  confineTo?: string,
): Evidence {
  const { name, kind, duration } = profile;
  const samples = profile.samples.reduce((sum, sample) => sum + Math.max(sample.count, 1), 0);
  const attribution = attribute(analysis, profile, confineTo);
  if (origin === 'recorded') {
    for (const [id, { count }] of attribution.sections) {
      if (count < MIN_RECORDED_SAMPLES) attribution.sections.delete(id);
    }
  }
  const summary: ProfileSummary = { name, kind, origin, samples };
  if (kind === 'cpu' && duration > 0) summary.busyCores = attribution.total / duration;
  if (profile.samples.some(({ frames }) => frames.some((frame) => /^testing\.(tRunner|\(\*B\))/.test(frame.function))))
    summary.isOfTests = true;
  return { summary, attribution };
}

/** Each profile stands for one workload, so a section's share is its largest in any of them. */
export function rankBy(analysis: Analysis, evidence: Evidence[], options: RankOptions): Ranking {
  const threshold = options.threshold ?? DEFAULT_THRESHOLD;
  const admits = pathFilter(options);
  const ofKind = (kind: ProfileKind): Attribution[] =>
    evidence.filter(({ summary }) => summary.kind === kind).map(({ attribution }) => attribution);
  const byKind = { cpu: ofKind('cpu'), mutex: ofKind('mutex'), block: ofKind('block') };
  // The two kinds hold the same waits, one under the holder and one under the waiter.
  const waits = byKind.mutex.length > 0 ? byKind.mutex : byKind.block;
  const share = (id: string, among: Attribution[]): number | undefined =>
    among.length === 0 ? undefined : Math.max(...among.map(({ sections }) => sections.get(id)?.share ?? 0));

  const sections = analysis.sections.map(({ id, file }): RankedSection => {
    const [cpuShare, waitShare] = [share(id, byKind.cpu), share(id, waits)];
    const shares = { ...(cpuShare !== undefined && { cpuShare }), ...(waitShare !== undefined && { waitShare }) };
    const excluded = !admits(file);
    return { id, hot: !excluded && (evidence.length === 0 || heat(shares) >= threshold), excluded, ...shares };
  });
  sections.sort((a, b) => heat(b) - heat(a));
  const admitted = new Set(analysis.sections.filter(({ file }) => admits(file)).map(({ mutex }) => mutex));
  const isAdmitted = ({ id, callers, holders, waiters }: RankedLock): boolean =>
    admitted.has(id) || [...callers, ...holders, ...waiters].some(({ place }) => !place || admits(place.file));
  return {
    profiles: evidence.map((entry) => entry.summary),
    threshold,
    sections,
    ...(evidence.length > 0 && { locks: rankLocks(byKind, threshold).filter(isAdmitted) }),
    notes: [],
  };
}

function heat({ cpuShare = 0, waitShare = 0 }: Pick<RankedSection, 'cpuShare' | 'waitShare'>): number {
  return Math.max(cpuShare, waitShare);
}
