export type ProfileKind = 'cpu' | 'mutex';

export interface ProfileSummary {
  /** The file as the user named it, or the benchmark that it was recorded from. */
  name: string;
  kind: ProfileKind;
  origin: 'given' | 'default.pgo' | 'recorded';
  samples: number;
}

export interface RankedSection {
  /** The id of a `Section`. */
  id: string;
  /** Whether it may be patched: the path filters let it in, and it reaches the threshold or there is no profile. */
  hot: boolean;
  /** The path filters leave it out. */
  excluded: boolean;
  /** Its share of CPU time, 0 to 1, its lock and unlock calls included. Absent with no CPU profile. */
  cpuShare?: number;
  /** Its share of the time that goroutines waited for locks, 0 to 1. Absent with no mutex profile. */
  waitShare?: number;
}

export interface Ranking {
  /** Empty when there was no profile, so that every section counts as hot. */
  profiles: ProfileSummary[];
  threshold: number;
  /** Every section of the analysis, hottest first. */
  sections: RankedSection[];
  /** What the user should know about the profiles, such as a default.pgo that could not be used. */
  notes: string[];
}

export interface RankOptions {
  /** CPU and mutex profiles, absolute or relative to the working directory. With none, a default.pgo serves. */
  profiles?: string[];
  /** The share at which a section is hot, 0 to 1. */
  threshold?: number;
  /** Globs, or plain directories and files, relative to the analysed directory. With none, every file is in. */
  include?: string[];
  exclude?: string[];
  /** Absolute. No profile is read from outside this directory, through a symlink or otherwise. */
  confineTo?: string;
}

export const DEFAULT_THRESHOLD = 0.01;

/** The ids that `choose` takes. */
export function hotSectionIds(ranking: Ranking): Set<string> {
  return new Set(ranking.sections.filter((section) => section.hot).map((section) => section.id));
}
