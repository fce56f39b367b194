// Makes one benchmark from calls that tests made: tries them, and checks the result on the unpatched code.

import { mean, sum } from 'simple-statistics';
import type { Package, Project } from '../../checkout/project.js';
import { raceDetectorWorks } from '../../checkout/race.js';
import type { GeneratedLabel } from '../../run/model.js';
import { type Benchmark, runOne } from '../benchmark.js';
import { Build } from '../build.js';
import type { LockSite } from '../lock-sites.js';
import type { Allowance } from './allowance.js';
import { bestOfEachTest, groupByCost, inputsUpTo, isHit, pairUp, readsPerWrite, sharesMutex } from './choose.js';
import type { Discovery, RepeatableCall, RepeatableRun, SeenCall } from './discovery.js';
import { type EntryPoint, shortNameOf } from './entry-points.js';
import type { Instruments } from './instrument.js';
import { type Replay, type Stop, type Trial, tryCalls } from './replay.js';

/** The top level of every generated benchmark's name. */
export const GENERATED = 'BenchmarkGenerated';

/** What the calls of a benchmark have to do when they are repeated. */
export interface Requirement {
  /** One of these has to run. */
  sites: LockSite[];
  role: 'parallel' | 'reader';
}

/** A failure reads on from the benchmark's name. */
export type Made = { benchmarks: Benchmark[] } | { failure: string };

interface Tried extends Stop {
  package: Package;
  entryPoint: EntryPoint;
  reads: Trial[];
  writerTrial?: Trial;
}

const LIMIT_SECONDS = 20;
/** Beside a call as slow as this, no lock matters, and a round would hold too few calls. */
const SLOWEST_CALL_NS = 2e6;
/** Longer than a round, to meet entries that expire. */
const CHECK_MS = 50;
const RACE_CHECK = { workers: 4, readsPerWrite: 10 };
const NOT_REPEATABLE = 'is not made in the same way in two runs of its test';

export class BenchmarkMaker {
  private readonly instruments: Instruments;
  private readonly plain: Build;
  private readonly racing: Build;

  constructor(
    private readonly project: Project,
    private readonly discovery: Discovery,
    private readonly entryPoints: EntryPoint[],
    private readonly sites: LockSite[],
    private readonly cpus: number,
    private readonly allowance: Allowance,
  ) {
    this.instruments = { entryPoints };
    this.plain = new Build(project, [], { stage: 'profile' });
    this.racing = new Build(project, [], { race: true, stage: 'profile' });
  }

  nameOf(entryPoint: EntryPoint): string {
    return `${GENERATED}/${shortNameOf(entryPoint, this.entryPoints)}`;
  }

  /** Repeats the call, and those like it, from the test that made it. `isSuitable` says which calls are like it. */
  async makeReads(
    name: string,
    seen: SeenCall,
    isSuitable: (call: SeenCall) => boolean,
    requirement: Requirement,
  ): Promise<Made> {
    const run = await this.discovery.repeatableRunWith(seen);
    const [last] = bestOfEachTest(run?.calls.filter(isSuitable) ?? []);
    if (!run || !last) return { failure: NOT_REPEATABLE };
    const tried = await this.tryInputs(run, inputsUpTo(last, run.calls.filter(isSuitable)), undefined, requirement);
    if ('failure' in tried) return tried;

    const { cheap, costly } = groupByCost(tried.reads);
    const made = await this.check(this.benchmarkOf(name, { ...tried, reads: cheap }, { role: requirement.role }));
    if ('failure' in made || costly.length === 0) return made;
    const more = await this.check(
      this.benchmarkOf(`${name}/costly`, { ...tried, reads: costly }, { role: requirement.role }),
    );
    return 'failure' in more ? made : { benchmarks: [...made.benchmarks, ...more.benchmarks] };
  }

  /** The same, with a call of the writer mixed in that the same test made on the same mutex. */
  async makeMix(
    seen: SeenCall,
    isSuitable: (call: SeenCall) => boolean,
    requirement: Requirement,
    isWriter: (call: SeenCall) => boolean,
  ): Promise<Made> {
    let run = await this.discovery.repeatableRunWith(seen);
    if (!pairUp(run?.calls ?? [], isSuitable, isWriter))
      run = await this.discovery.repeatableRunWith({ ...seen, test: seen.from.name });
    const pair = pairUp(run?.calls ?? [], isSuitable, isWriter);
    if (!run || !pair) return { failure: NOT_REPEATABLE };
    const tried = await this.tryInputs(
      run,
      inputsUpTo(pair.read, run.calls.filter(isSuitable)),
      pair.write,
      requirement,
    );
    if ('failure' in tried) return tried;

    const { writerTrial } = tried;
    const reads = groupByCost(tried.reads).cheap;
    if (writerTrial?.problem !== '') return { failure: `has a writer that ${writerTrial?.problem}` };
    const locksExclusively = writerTrial.sites.some((index) => this.sites[index]?.exclusive);
    if (writerTrial.outcome === 'error' || !locksExclusively || !reads.some((read) => sharesMutex(read, writerTrial))) {
      return { failure: 'has a writer that no longer writes when it is repeated' };
    }
    // The writer was timed together with one round of the reads.
    const writeNs = writerTrial.ns - sum(tried.reads.map(({ ns }) => ns));
    const label = {
      ...{ role: 'mixed' as const, writer: pair.write.entryPoint.call },
      readsPerWrite: readsPerWrite(mean(reads.map(({ ns }) => ns)), writeNs),
    };
    const name = `${this.nameOf(seen.entryPoint)}/with=${pair.write.entryPoint.name}`;
    return this.check(this.benchmarkOf(name, { ...tried, reads }, label));
  }

  private async tryInputs(
    { test }: RepeatableRun,
    inputs: RepeatableCall[],
    writer: RepeatableCall | undefined,
    requirement: Requirement,
  ): Promise<Tried | { failure: string }> {
    const [first] = inputs;
    if (!first) return { failure: NOT_REPEATABLE };
    const { entryPoint, from } = first;
    const keys = [...inputs, ...(writer ? [writer] : [])].map(({ key }) => key);
    const stop = { test, keys, writer: writer && inputs.length };
    const options = { cpus: this.cpus, limitSeconds: LIMIT_SECONDS };
    const { trials, failure } = await tryCalls(
      this.discovery.build,
      this.discovery.targetOf(from.package),
      stop,
      options,
    );
    if (failure !== undefined) return { failure };
    const ofReads = trials.filter(({ call }) => call !== stop.writer);
    const usable = ofReads.filter((trial) => this.problemOf(trial, requirement) === undefined);
    const last = usable.findLast(isHit) ?? usable.at(-1);
    if (!last) return { failure: (ofReads[0] && this.problemOf(ofReads[0], requirement)) ?? NOT_REPEATABLE };
    const reads = usable.filter((trial) => trial.receiver === last.receiver && isHit(trial) === isHit(last));
    return {
      ...stop,
      package: from.package,
      entryPoint,
      reads,
      writerTrial: trials.find(({ call }) => call === stop.writer),
    };
  }

  private problemOf(trial: Trial, { sites, role }: Requirement): string | undefined {
    const ran = sites.filter(({ index }) => trial.sites.includes(index));
    if (trial.problem !== '') return trial.problem;
    if (trial.outcome === 'error') return 'fails when it is repeated';
    if (role === 'parallel' && !isHit(trial)) return 'finds nothing when it is repeated';
    if (ran.length === 0) return 'no longer takes the lock when it is repeated';
    if (!trial.isSteady && ran.some(({ exclusive }) => exclusive))
      return 'gives another result each time, so it is no read';
    if (trial.ns > SLOWEST_CALL_NS) return 'takes milliseconds, beside which its lock costs nothing';
    return undefined;
  }

  private benchmarkOf(
    name: string,
    tried: Tried,
    label: Pick<GeneratedLabel, 'role' | 'writer' | 'readsPerWrite'>,
  ): Benchmark {
    const { test, keys, writer, reads, writerTrial, entryPoint } = tried;
    const sitesOf = (trials: Trial[]): LockSite[] =>
      trials.flatMap((trial) => trial.sites.flatMap((index) => this.sites[index] ?? []));
    const ns = mean(reads.map((read) => read.ns));
    const replay: Replay = {
      ...{ test, keys, writer, ns, readsPerWrite: label.readsPerWrite },
      reads: reads.map(({ call, outcome }) => ({ call, outcome })),
    };
    return {
      ...{ name, package: tried.package, derived: false, serial: false, instruments: this.instruments, replay },
      generated: { test, call: entryPoint.call, inputs: reads.length, ...label },
      mutexes: new Set(sitesOf([...reads, ...(writerTrial ? [writerTrial] : [])]).map(({ mutex }) => mutex)),
      sections: new Set(sitesOf(reads).flatMap(({ section }) => section ?? [])),
      // A round holds a few writes, or a dozen slow reads.
      roundMs: Math.min(Math.ceil((ns * Math.max(12, 4 * (label.readsPerWrite ?? 0))) / 1e6), 100),
      seconds: 0,
    };
  }

  /** The unpatched code has to stand the benchmark, on one core and under the race detector. */
  private async check(benchmark: Benchmark): Promise<Made> {
    await this.allowance.build(() => this.plain.prepare([benchmark]));
    const longer = { ...benchmark, roundMs: benchmark.roundMs + CHECK_MS };
    const { failure, seconds } = await runOne(this.plain, longer, { cpus: 1, limitSeconds: LIMIT_SECONDS });
    if (failure !== undefined) return { failure };
    const inParallel = await this.underRaceDetector(benchmark);
    if (inParallel !== undefined) return { failure: `${inParallel} when run in parallel` };
    return { benchmarks: [{ ...benchmark, seconds: Math.max(seconds - CHECK_MS / 2000, seconds / 2) }] };
  }

  private async underRaceDetector(benchmark: Benchmark): Promise<string | undefined> {
    const works = await this.allowance.build(() => raceDetectorWorks(this.project));
    if (!works) {
      this.project.notes.add(
        'The generated benchmarks were not checked for races: the race detector does not work here.',
      );
    }
    const build = works ? this.racing : this.plain;
    await this.allowance.build(() => build.prepare([benchmark]));
    const { replay } = benchmark;
    const pace = {
      ...benchmark,
      replay: replay?.readsPerWrite ? { ...replay, readsPerWrite: RACE_CHECK.readsPerWrite } : replay,
    };
    const options = { cpus: this.cpus, workers: Math.max(this.cpus, RACE_CHECK.workers), limitSeconds: LIMIT_SECONDS };
    return (await runOne(build, pace, options)).failure;
  }
}
