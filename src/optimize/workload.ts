// The user's own command as a subject of the rounds. It prints lines in Go's benchmark format, in any units.

import { median } from 'simple-statistics';
import type { Budget } from '../benchmarks/benchmark.js';
import type { Project } from '../checkout/project.js';
import type { Launch, Reading, Subject } from '../compare/subject.js';
import type { FileChange } from '../edit/patch.js';
import type { Outcome } from '../run/process.js';
import { groupBy } from '../support/group-by.js';
import type { SkippedBenchmark } from './result.js';
import type { Footprint } from './roles.js';

export const WORKLOAD_NAME = 'The workload';
const LAST_LINES = 3;
const LONGEST_LINE = 200;
const RESULT_LINE = /^(Benchmark(?!\p{Ll})\S*)\s+(\d+)((?:\s+\S+\s+\S+)+)\s*$/u;
const NUMBER = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The first run may have to build from a cold cache. A later one hangs if it takes several times as long. */
const TIME_LIMIT = { shareOfBudget: 0.25, leastSeconds: 20, timesFirstRun: 4 };

export interface Workload {
  command: string;
  limitSeconds: number;
  subject: Subject;
}

/** Runs the command once on the unpatched code, which also fills the build cache. */
export async function tryWorkload(
  project: Project,
  command: string,
  { reach, cores, budget }: { reach: Footprint[]; cores: number; budget: Budget },
): Promise<{ workload: Workload } | { skipped: SkippedBenchmark }> {
  project.onProgress({ stage: 'measure', detail: 'trying the workload' });
  const firstLimit = Math.max(TIME_LIMIT.shareOfBudget * budget.seconds, TIME_LIMIT.leastSeconds);
  const { failure, seconds } = await launchWorkload(project, [], { command, limitSeconds: firstLimit });
  const name = { package: '', benchmark: WORKLOAD_NAME, derived: false };
  if (failure !== undefined) return { skipped: { ...name, reason: `${failure} without any patch` } };
  const subject = {
    ...name,
    cpus: cores,
    generated: false,
    isWorkload: true,
    isGuardOnly: false,
    mutexes: new Set(reach.map(({ mutex }) => mutex)),
    sections: new Set(reach.flatMap(({ sections }) => sections)),
    seconds,
  };
  const limitSeconds = Math.ceil(Math.max(TIME_LIMIT.timesFirstRun * seconds, TIME_LIMIT.leastSeconds));
  return { workload: { command, limitSeconds, subject } };
}

export async function launchWorkload(
  project: Project,
  changes: FileChange[],
  { command, limitSeconds }: Pick<Workload, 'command' | 'limitSeconds'>,
): Promise<Launch> {
  return launchOf(await project.runCommand(changes, command, { seconds: limitSeconds }));
}

/** A command that fails gives no figures, whatever it printed first. */
export function launchOf({ ok, stopped, stdout, stderr, seconds }: Outcome): Launch {
  const failed = (what: string): Launch => ({
    readings: [],
    failure: `${what} (${lastLines(`${stdout}\n${stderr}`)})`,
    stopped: stopped !== undefined,
    seconds,
  });
  if (!ok) return failed(stopped ?? 'fails');
  const readings = stdout.split('\n').flatMap(readingsIn);
  const bad = readings.find(({ value }) => !Number.isFinite(value));
  if (bad) return failed(`gives no number of 0 or more as ${bad.unit} for ${bad.name}`);
  if (readings.length === 0) return failed("prints no line like 'BenchmarkName 1000 52000 req/s'");
  // A command may print a figure several times, as go test -count does.
  const merged = [...groupBy(readings, ({ name, unit }) => `${name} ${unit}`).values()].flatMap((same) =>
    same.slice(0, 1).map((first) => ({ ...first, value: median(same.map(({ value }) => value)) })),
  );
  return { readings: merged, seconds };
}

function readingsIn(line: string): Reading[] {
  const [, name, iterations, figures] = RESULT_LINE.exec(line.length < 2000 ? line : '') ?? [];
  if (name === undefined || figures === undefined) return [];
  return [...figures.matchAll(/(\S+)\s+(\S+)/g)].map(([, value = '', unit = '']) => ({
    name,
    unit,
    value: NUMBER.test(value) ? Number(value) : NaN,
    iterations: Number(iterations),
    bytesPerOp: 0,
    allocsPerOp: 0,
  }));
}

function lastLines(output: string): string {
  const lines = output.split('\n').filter((line) => line.trim() !== '');
  const last = lines.slice(-LAST_LINES).map((line) => line.trim().slice(0, LONGEST_LINE));
  return last.length === 0 ? 'it printed nothing' : `its last lines: ${last.join(' | ')}`;
}
