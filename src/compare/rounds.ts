// Times two versions of the code against each other. A round is one short launch of each, back to back, and their
// order alternates. Every subject takes its turn before any runs again, so a slow spell of the machine costs each of
// them a round or two.

import { sum } from 'simple-statistics';
import { type Budget, OUT_OF_TIME } from '../benchmarks/benchmark.js';
import type { Supervision } from '../support/progress.js';
import { Failures } from './failures.js';
import { inTableOrder, type Measurement } from './measurement.js';
import type { Role, Row, Sides } from './model.js';
import { type Policy, rowOf } from './rows.js';
import type { Launch, Program, Reading, Series, Subject } from './subject.js';

/** The fewest rounds that give a row. */
export const FIRST_LOOK = 6;
/** Most rows are decided in the first order of the functions. The others go on in all four, which have to be linked. */
const LAYOUTS = { count: 4, from: 10, roundsEach: 4 };
/** A row with this many rounds has run in every layout. */
export const ROUNDS_IN_ALL_LAYOUTS = LAYOUTS.from + (LAYOUTS.count - 1) * LAYOUTS.roundsEach;
/** An essential subject whose first look would take longer than this and than the whole budget is skipped after all. */
const LONGEST_OVERRUN_SECONDS = 120;

export interface Entry {
  subject: Subject;
  role: Role;
  /** Without it the rounds would decide nothing, so its first look may overrun the time. */
  essential: boolean;
}

/** What all comparisons of one run share. */
export interface Timekeeping extends Pick<Supervision, 'onProgress'> {
  policy: Policy;
  budget: Budget;
  /** Wraps each round. */
  alone?: <T>(timing: () => Promise<T>) => Promise<T>;
}

export interface Stage {
  /** What these rounds are for, to show as progress. */
  purpose: string;
  /** Which entries take part. By default, all. */
  takes?: (entry: Entry) => boolean;
  /** After each look: the subjects that need more rounds. */
  open: (soFar: Measurement) => Subject[];
  /** After each look: whether to stop although some do. */
  isOver?: (soFar: Measurement) => boolean;
  seconds: number;
}

interface Track extends Entry {
  /** By name and unit. A benchmark has one. */
  series: Map<string, Series>;
  rounds: number;
  failures: Failures;
  outOfTime: boolean;
  rows?: Row[];
}

/** Keeps its rounds, so a later stage goes on where an earlier one stopped. */
export class Comparison {
  private readonly tracks: Track[];

  /**
   * @param entries the most important first
   * @param patched the ids of the mutexes in the patch
   */
  constructor(
    private readonly programs: Sides<Program>,
    entries: Entry[],
    private readonly patched: string[],
    readonly keeping: Timekeeping,
  ) {
    this.tracks = entries.map((entry) => ({
      ...entry,
      series: new Map(),
      rounds: 0,
      failures: new Failures(),
      outOfTime: false,
    }));
  }

  async run(stage: Stage): Promise<Measurement> {
    const { budget } = this.keeping;
    const stopAt = budget.left - stage.seconds;
    const tracks = this.admit(this.tracks.filter(stage.takes ?? (() => true)), stage.seconds);
    for (;;) {
      const soFar = this.measurement();
      if (stage.isOver?.(soFar)) return soFar;
      const open = new Set(stage.open(soFar));
      const owesRounds = (track: Track): boolean => track.rounds < FIRST_LOOK || track.failures.needsRetries;
      const mayRun = (track: Track): boolean =>
        !track.failures.outcome && (budget.left > stopAt || (track.essential && owesRounds(track)));
      const due = tracks.filter((track) => mayRun(track) && (owesRounds(track) || open.has(track.subject)));
      if (due.length === 0) break;
      await this.runToNextLook(due, mayRun, stage.purpose);
    }
    for (const track of tracks) track.outOfTime = track.rounds < FIRST_LOOK;
    return this.measurement();
  }

  /** Takes the tracks in their order, as far as the time allows for a first look at each. */
  private admit(tracks: Track[], seconds: number): Track[] {
    const admitted: Track[] = [];
    const costOf = ({ subject, rounds }: Track): number => 2 * subject.seconds * Math.max(FIRST_LOOK - rounds, 0);
    let planned = 0;
    for (const track of tracks) {
      const fits = track.essential
        ? costOf(track) <= Math.max(this.keeping.budget.seconds, LONGEST_OVERRUN_SECONDS)
        : planned + costOf(track) <= seconds;
      track.outOfTime = !fits && track.rounds < FIRST_LOOK;
      if (track.outOfTime) continue;
      admitted.push(track);
      planned += costOf(track);
    }
    return admitted;
  }

  private async runToNextLook(due: Track[], mayRun: (track: Track) => boolean, purpose: string): Promise<void> {
    const goals = new Map(due.map((track) => [track, nextLook(track.rounds)]));
    const missing = (track: Track): number => (goals.get(track) ?? 0) - track.rounds;
    for (const layouts of [1, LAYOUTS.count]) {
      const subjects = due.filter((track) => layoutsFor(goals.get(track) ?? 0) === layouts).map((t) => t.subject);
      if (subjects.length === 0) continue;
      await this.programs.before.prepare(subjects, layouts);
      await this.programs.after.prepare(subjects, layouts);
    }
    const total = sum(due.map(missing));
    for (let turn = due; turn.length > 0; turn = turn.filter((track) => mayRun(track) && missing(track) > 0)) {
      for (const track of turn) {
        if (!mayRun(track)) continue;
        const detail = `${purpose}: ${track.subject.benchmark}`;
        this.keeping.onProgress?.({ stage: 'measure', detail, done: total - sum(due.map(missing)), total });
        await (this.keeping.alone?.(() => this.runRound(track)) ?? this.runRound(track));
      }
    }
  }

  private async runRound(track: Track): Promise<void> {
    const launch = (side: keyof Sides<Program>): Promise<Launch> =>
      this.keeping.budget.charge(this.programs[side].launch(track.subject, layoutOf(track.rounds)));
    const early = (track.rounds + track.failures.rounds) % 2 === 1 ? await launch('after') : undefined;
    const before = await launch('before');
    const after = early ?? (await launch('after'));

    const keys = new Set([...track.series.keys(), ...[...before.readings, ...after.readings].map(keyOf)]);
    const launches = { before: withAll(keys, before), after: withAll(keys, after) };
    track.rows = undefined;
    if (!track.failures.record(launches)) return;
    for (const reading of before.readings) {
      const series = track.series.get(keyOf(reading)) ?? { subject: track.subject, pairs: [], seconds: 0 };
      const other = after.readings.find((candidate) => keyOf(candidate) === keyOf(reading));
      if (other) series.pairs.push({ before: reading, after: other });
      series.seconds += before.seconds + after.seconds;
      track.series.set(keyOf(reading), series);
    }
    track.rounds++;
  }

  private measurement(): Measurement {
    const { patched, keeping } = this;
    const targets = sum(this.tracks.map(({ role, series }) => (role === 'target' ? Math.max(series.size, 1) : 0)));
    const result: Measurement = { series: [], rows: [], skipped: [], broken: [] };
    for (const track of this.tracks.toSorted((a, b) => inTableOrder(a.subject, b.subject))) {
      const { subject, role, failures } = track;
      const { outcome, first } = failures;
      if (outcome) {
        (outcome.isPatchToBlame ? result.broken : result.skipped).push({ subject, reason: outcome.reason });
      } else if (track.rounds >= FIRST_LOOK) {
        const series = [...track.series.values()].filter(({ pairs }) => pairs.length >= FIRST_LOOK);
        track.rows ??= series.map((one) => rowOf(one, { role, targets, patched, policy: keeping.policy }));
        result.series.push(...series);
        result.rows.push(...track.rows.map((row): Row => ({ ...row, ...(first && { failedLaunch: first }) })));
      } else if (track.outOfTime) {
        result.skipped.push({ subject, reason: first ?? OUT_OF_TIME });
      }
    }
    return result;
  }
}

/** Looks grow further apart, because each one is another chance for noise to pass for a change. */
function nextLook(rounds: number): number {
  return rounds < FIRST_LOOK ? FIRST_LOOK : rounds + 2 * Math.ceil(rounds / 8);
}

function layoutsFor(rounds: number): number {
  return rounds <= LAYOUTS.from ? 1 : LAYOUTS.count;
}

function layoutOf(round: number): number {
  return round < LAYOUTS.from ? 0 : (1 + Math.floor((round - LAYOUTS.from) / LAYOUTS.roundsEach)) % LAYOUTS.count;
}

function keyOf({ name, unit }: Reading): string {
  return `${unit} for ${name}`;
}

/** A launch that leaves out a figure which another one gave has failed. */
function withAll(keys: Set<string>, launch: Launch): Launch {
  const missing = [...keys].find((key) => !launch.readings.some((reading) => keyOf(reading) === key));
  return launch.failure === undefined && missing !== undefined ? { ...launch, failure: `gives no ${missing}` } : launch;
}
