// Runs all the tests of one package. A crash or a hang ends a test binary, so the binary is launched again for the
// tests that were still to come.

import type { Package, Project } from '../checkout/project.js';
import { excerpt, type Outcome } from '../run/process.js';
import { goFlag } from '../run/toolchain.js';
import type { Problem } from './problems.js';
import { TestLog, topLevel } from './test-log.js';

export interface TestPlan {
  package: Package;
  binary: string;
  /** Top-level names. */
  tests: string[];
  /** Those among them that are known to hang. */
  avoid: ReadonlySet<string>;
  /** A test hangs when nothing begins or ends for this long. */
  stallSeconds: number;
}

export interface TestResults {
  passed: Set<string>;
  /** Those that failed, crashed or hung. */
  failed: Set<string>;
  hung: Set<string>;
  /** For each test with no result, a cause that reads on from "because". */
  notRun: Map<string, string>;
  problems: Problem[];
  /** The longest time in which no test began or ended. */
  longestStall: number;
}

const MOST_LAUNCHES = 100;
/** Their names have to fit in one argument. */
const MOST_TESTS_BY_NAME = 1000;
/** `go test` takes these from GOFLAGS and passes them on. */
const TEST_FLAGS = ['short', 'run', 'skip', 'parallel'];

export function noResults(): TestResults {
  return { passed: new Set(), failed: new Set(), hung: new Set(), notRun: new Map(), problems: [], longestStall: 0 };
}

export async function runTests(project: Project, plan: TestPlan): Promise<TestResults> {
  const results = noResults();
  let waiting = plan.tests.filter((test) => !plan.avoid.has(test));
  let seconds = project.runner.limits.seconds;
  let oneAtATime = false;
  for (let launches = 0; waiting.length > 0 && launches < MOST_LAUNCHES && seconds > 0; launches++) {
    const isWhole = launches === 0 && plan.avoid.size === 0;
    const batch = isWhole ? waiting : waiting.slice(0, MOST_TESTS_BY_NAME);
    const flags = [
      ...(isWhole ? [] : [`-test.run=^(${batch.join('|')})$`]),
      ...(oneAtATime ? ['-test.parallel=1'] : []),
    ];
    const { log, outcome, longestStall } = await launch(project, plan, flags, seconds);
    seconds -= outcome.seconds;
    results.longestStall = Math.max(results.longestStall, longestStall);

    // Of several tests that ran side by side, none can be blamed yet.
    const suspects = suspectsIn(log, outcome);
    const culprit = suspects.length === 1 || oneAtATime ? suspects[0] : undefined;
    oneAtATime ||= suspects.length > 1;
    record(project, plan.package, results, log, outcome, culprit, suspects.length === 0);

    const open = new Set(batch.filter((test) => !log.results.has(test) && test !== culprit));
    const isStuck = log.isComplete || (log.results.size === 0 && suspects.length === 0);
    const why = log.isComplete ? 'TestMain or GOFLAGS leaves them out' : `the test binary ${endOf(log, outcome)}`;
    if (isStuck) for (const test of open) results.notRun.set(test, project.copy.tidy(why));
    waiting = [...(isStuck ? [] : open), ...waiting.slice(batch.length)];
  }
  const why = seconds > 0 ? 'too many tests before them crashed' : "the package's tests reached the time limit";
  for (const test of waiting) results.notRun.set(test, why);
  return results;
}

/** The flags with which `go test` would launch a test binary. */
export function flagsFromEnvironment({ runner }: Project): string[] {
  return TEST_FLAGS.flatMap((name) => {
    const value = goFlag(runner.toolchain, name);
    return value === undefined ? [] : `-test.${name}=${value}`;
  });
}

async function launch(
  project: Project,
  { package: entry, binary, stallSeconds }: TestPlan,
  flags: string[],
  seconds: number,
): Promise<{ log: TestLog; outcome: Outcome; longestStall: number }> {
  const { runner, copy } = project;
  const log = new TestLog(runner.goMinor);
  let longestStall = 0;
  let last = performance.now();
  const noteProgress = (): true => {
    longestStall = Math.max(longestStall, (performance.now() - last) / 1000);
    last = performance.now();
    return true;
  };
  // gocc stops a hang itself. But with no time-out, Go would end a deadlocked test where `go test` does not.
  const timeout = `-test.timeout=${Math.ceil(2 * runner.limits.seconds)}s`;
  const args = [log.flag, '-test.paniconexit0', timeout, ...flagsFromEnvironment(project), ...flags];
  const outcome = await runner.binary(binary, args, {
    cwd: copy.pathOf(entry.dir),
    env: { ...copy.inModule(entry.module).env, GORACE: 'atexit_sleep_ms=0' },
    seconds,
    reader: { read: (line) => log.read(line) && noteProgress(), stallSeconds },
  });
  if (outcome.stopped === undefined) noteProgress();
  return { log, outcome, longestStall };
}

/** The tests that may have ended the binary before its time. */
function suspectsIn(log: TestLog, { stopped }: Outcome): string[] {
  if (log.isComplete) return [];
  // The testing package reports a panicking test as failed, and then panics again.
  const lastFailure = log.failures.at(-1);
  if (stopped === undefined && lastFailure && log.crash?.includes('[recovered')) return [topLevel(lastFailure.test)];
  return [...log.running];
}

function endOf(log: TestLog, { ok, stopped }: Outcome): string {
  if (stopped !== undefined) return stopped;
  if (log.crash !== undefined) return `crashes (${crashOf(log)})`;
  const lastWord = log.lastLine === '' ? '' : ` (${excerpt(log.lastLine, 1)})`;
  return `${ok ? 'exits' : 'fails'}${log.isComplete ? ' after its tests' : ' early'}${lastWord}`;
}

function crashOf(log: TestLog): string {
  return excerpt(log.crash ?? '', 1).replace(/ \[recovered.*/, '');
}

function record(
  { copy }: Project,
  { importPath }: Package,
  results: TestResults,
  log: TestLog,
  outcome: Outcome,
  culprit: string | undefined,
  wasBetweenTests: boolean,
): void {
  const hang = outcome.stopped !== undefined;
  const add = (test: string, kind: string, cause: string, more: Partial<Problem>): void => {
    const name = `${importPath} ${test}`.trim();
    const text = copy.tidy(cause === '' ? name : `${name}: ${cause}`);
    results.problems.push({ key: name + kind, text, package: importPath, ...more });
  };
  for (const [test, result] of log.results) if (result !== 'skipped') results[result].add(test);
  // A crash or a race has a key of its own, so that a test which fails anyway cannot hide one.
  for (const { test, cause, dataRace } of log.failures) {
    if (test !== culprit) add(test, dataRace ? ' (race)' : '', cause, { dataRace });
  }
  if (culprit !== undefined) {
    add(culprit, hang ? ' (hang)' : ' (crash)', hang || !log.crash ? endOf(log, outcome) : crashOf(log), { hang });
    results.failed.add(culprit);
    if (hang) results.hung.add(culprit);
  }
  const isExplained = log.isComplete && log.failures.length > 0 && !hang && log.crash === undefined;
  if (wasBetweenTests && !outcome.ok && !isExplained) {
    add('', hang ? ' (hang)' : ' (exit)', `the test binary ${endOf(log, outcome)}`, { hang });
  }
}
