/** A mutex profile blames the holder of a lock, and a block profile the waiter. */
export type ProfileKind = 'cpu' | 'mutex' | 'block';

export interface ProfileSummary {
  /** The file as the user named it, or the benchmark that it was recorded from. */
  name: string;
  kind: ProfileKind;
  origin: 'given' | 'default.pgo' | 'recorded';
  samples: number;
  /** How many cores were busy on average, for a CPU profile that says how long it ran. */
  busyCores?: number;
  /** It is of `go test`, not of a program at work. */
  isOfTests?: boolean;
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
  /** Its share of the time that goroutines waited for locks, 0 to 1. Absent with no mutex or block profile. */
  waitShare?: number;
}

/** A section, or another line of the analysed code, that leads to a lock. */
export interface Party {
  function: string;
  /** Absent when no analysed code is on the stack. */
  place?: { file: string; line: number };
  /** The id of a `Section`. */
  section?: string;
  /** For a lock in a library, the function that this line calls. */
  through?: string;
  /** Its part of what this lock costs in one profile, 0 to 1. */
  share: number;
}

/** A line that runs under a lock. */
export interface HeldCall {
  file: string;
  line: number;
  section: string;
  /** Absent when the time is spent on the line itself. */
  callee?: string;
  /** Of all CPU time. */
  share: number;
  isIo: boolean;
}

export interface RankedLock {
  /** The id of a `Mutex`, or a library's type, such as `log/slog.commonHandler`. */
  id: string;
  /** Set for a lock outside the analysed code. `doesIo`: a function that takes it also makes system calls. */
  library?: { package: string; name: string; doesIo: boolean };
  /** The share of CPU time in its lock and unlock calls. Absent, like `cpuShare`, with no CPU profile. */
  lockShare?: number;
  /** The same, with all that runs under it. */
  cpuShare?: number;
  /** Its share of all waits for locks. Absent, like `waited`, with no mutex or block profile. */
  waitShare?: number;
  /** In nanoseconds, summed over goroutines. */
  waited?: number;
  /** Who spends CPU time in its calls, who made others wait, and who waited: largest first. */
  callers: Party[];
  holders: Party[];
  waiters: Party[];
  /** The line under it that takes most CPU time. */
  slowest?: HeldCall;
}

export interface Ranking {
  /** Empty when there was no profile, so that every section counts as hot. */
  profiles: ProfileSummary[];
  threshold: number;
  /** Every section of the analysis, hottest first. */
  sections: RankedSection[];
  /** The locks that reach the threshold, costliest first. Absent with no profile. */
  locks?: RankedLock[];
  /** What the user should know about the profiles, such as a default.pgo that could not be used. */
  notes: string[];
}

export interface RankOptions {
  /** CPU, mutex and block profiles, absolute or relative to the working directory. With none, a default.pgo serves. */
  profiles?: string[];
  /** `/debug/pprof` addresses to record from. They come from the command line, and never from a repository's settings. */
  profileAddresses?: string[];
  /** What to do when no given profile ran this code. One that ran another part of the repository is always a note. */
  unrelatedProfiles?: 'error' | 'note';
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
