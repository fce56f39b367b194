// Launches one test of an instrumented binary, and reads what native/replay reports.

import { z } from 'zod';
import { exactPattern } from '../../run/patterns.js';
import { excerpt } from '../../run/process.js';
import { causeIn } from '../../verify/problems.js';
import { flagsFromEnvironment } from '../../verify/run-tests.js';
import { TestLog, topLevel } from '../../verify/test-log.js';
import type { Timing } from '../benchmark-format.js';
import type { Build, BuildTarget } from '../build.js';

const outcome = z.enum(['hit', 'empty', 'miss', 'none', 'error', 'panic']);
const numbers = z.array(z.number());
const traced = { receiver: z.number(), outcome, sites: numbers, locks: numbers };

const callSchema = z.object({
  ...{
    kind: z.literal('call'),
    ...traced,
    function: z.number(),
    order: z.number(),
    ms: z.number(),
    stores: z.number(),
  },
  /** The types behind the receiver's interface fields, with spaces between. */
  parts: z.string(),
  /** A hash. */
  arguments: z.string(),
  keys: z
    .string()
    .regex(/^[\w.#,]+$/)
    .transform((keys) => keys.split(',')),
  ...{ callsTestCode: z.boolean(), changesArguments: z.boolean() },
  ...{ isInsideOthers: z.boolean(), isOnTestGoroutine: z.boolean() },
});
const trialSchema = z.object({
  ...{ kind: z.literal('trial'), ...traced, call: z.number(), problem: z.string().max(200) },
  ...{ isSteady: z.boolean(), ns: z.number() },
});
const timingSchema = z.object({
  ...{ kind: z.literal('timing'), iterations: z.number(), nsPerOp: z.number().positive() },
  ...{ bytesPerOp: z.number(), allocsPerOp: z.number() },
});
const refusalSchema = z.object({ kind: z.literal('refusal'), reason: z.string().max(200) });
const reportSchema = z.discriminatedUnion('kind', [callSchema, trialSchema, timingSchema, refusalSchema]);

/** A call that a test made. `test` is the subtest that was running, and is empty before the test began. */
export type ListedCall = z.infer<typeof callSchema> & { test: string };
/** How a call behaves when repeated. `call` is its place among the chosen ones. */
export type Trial = z.infer<typeof trialSchema>;

/** The calls at which a test is stopped. */
export interface Stop {
  test: string;
  keys: string[];
  /** A place in `keys`. */
  writer?: number;
}

/** How a generated benchmark runs. */
export interface Replay extends Stop {
  /** Places in `keys`, each with the outcome that the call has to keep. */
  reads: Pick<Trial, 'call' | 'outcome'>[];
  readsPerWrite?: number;
  /** About what one read takes. */
  ns: number;
}

export interface ReplayOptions {
  cpus: number;
  limitSeconds: number;
  layout?: number;
}

/** `failure` reads on from the name of the test or the call. */
type Ended<T> = T & { seconds: number; failure?: string };

const REPORT = /gocc-replay (\{.*\})$/;
const STOPPED_MARK = '\ngocc-replay\n';
/** The clock is read about this often. */
const BATCH_NS = 20_000;

/** Runs the test to its end. */
export async function listCalls(
  build: Build,
  target: BuildTarget,
  test: string,
  options: ReplayOptions,
): Promise<Ended<{ calls: ListedCall[] }>> {
  const log = new TestLog(build.project.runner.goMinor);
  const calls: ListedCall[] = [];
  const read = (line: string): true => {
    const report = parseReport(line);
    if (report?.kind === 'call') calls.push({ ...report, test: log.current });
    else log.read(line);
    return true;
  };
  const { ok, stopped, seconds } = await build.launch(target, [log.flag, ...flagsFor(build, test)], {
    ...options,
    env: { GOCC_REPLAY: 'mode=list' },
    reader: { read, stallSeconds: Infinity },
  });
  const ended = { calls: calls.sort((a, b) => a.order - b.order), seconds };
  if (ok && log.results.get(topLevel(test)) !== 'failed') return ended;
  const cause = build.project.copy.tidy(excerpt(log.crash ?? log.failures[0]?.cause ?? log.lastLine, 1));
  return { ...ended, failure: stopped ?? (cause === '' ? 'fails' : `fails (${cause})`) };
}

export async function tryCalls(
  build: Build,
  target: BuildTarget,
  stop: Stop,
  options: ReplayOptions,
): Promise<Ended<{ trials: Trial[] }>> {
  const { reports, ...ended } = await stopAt(build, target, stop, { mode: 'try' }, options);
  return { ...ended, trials: reports.filter((report) => report.kind === 'trial') };
}

export async function timeCalls(
  build: Build,
  target: BuildTarget,
  replay: Replay,
  options: ReplayOptions & { ms: number; workers: number },
): Promise<Ended<{ timing?: Timing }>> {
  const settings = {
    ...{ mode: 'time', ms: options.ms, workers: options.workers, readsPerWrite: replay.readsPerWrite },
    reads: replay.reads.map(({ call }) => call).join(','),
    outcomes: replay.reads.map((read) => read.outcome).join(','),
    batch: Math.ceil(BATCH_NS / Math.max(replay.ns, 10)),
  };
  const { reports, ...ended } = await stopAt(build, target, replay, settings, options);
  const report = reports.find((entry) => entry.kind === 'timing');
  if (!report || ended.failure !== undefined) return { failure: 'reports no time', ...ended };
  const { iterations, nsPerOp, bytesPerOp, allocsPerOp } = report;
  return { ...ended, timing: { iterations, nsPerOp, bytesPerOp, allocsPerOp } };
}

async function stopAt(
  build: Build,
  target: BuildTarget,
  { test, keys, writer }: Stop,
  settings: Record<string, string | number | undefined>,
  options: ReplayOptions,
): Promise<Ended<{ reports: z.infer<typeof reportSchema>[] }>> {
  const plan = Object.entries({ ...settings, writer, calls: keys.join(',') });
  const env = { GOCC_REPLAY: plan.map(([name, value]) => `${name}=${value ?? ''}`).join(' ') };
  const { ok, stdout, stderr, seconds, stopped } = await build.launch(target, flagsFor(build, test), {
    ...options,
    env,
  });
  const [, lateOutput] = stdout.split(STOPPED_MARK);
  const lines = `${lateOutput ?? ''}\n${stderr.split(STOPPED_MARK)[1] ?? ''}`.split('\n').filter((line) => line !== '');
  const reports = lines.flatMap((line) => parseReport(line) ?? []);
  const failed = (failure: string): Ended<{ reports: [] }> => ({ reports: [], seconds, failure });

  const refusal = stdout
    .split('\n')
    .map(parseReport)
    .find((report) => report?.kind === 'refusal');
  if (refusal) return failed(refusal.reason);
  if (stderr.includes('WARNING: DATA RACE')) return failed('races');
  const cause = causeIn(build.project.copy.tidy(`${stderr}\n${stdout}`));
  if (!ok && stopped === undefined) return failed(cause === '' ? 'fails' : `fails (${cause})`);
  if (lines.length > reports.length) return failed('prints each time, so its time would be that of the output');
  if (stopped !== undefined) return failed(stopped);
  return lateOutput === undefined ? failed('is not made in every run of its test') : { reports, seconds };
}

function flagsFor({ project }: Build, test: string): string[] {
  return [...flagsFromEnvironment(project), `-test.run=${exactPattern(test)}`, '-test.timeout=10m'];
}

/** The test's own code could print anything. */
function parseReport(line: string): z.infer<typeof reportSchema> | undefined {
  const json = REPORT.exec(line)?.[1];
  try {
    return json === undefined ? undefined : reportSchema.parse(JSON.parse(json));
  } catch {
    return undefined;
  }
}
