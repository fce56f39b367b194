// The generated benchmarks of one mutex: its candidates' calls in parallel, and the guards that could show a loss.

import type { SkippedBenchmark } from '../../run/model.js';
import { groupBy } from '../../support/group-by.js';
import { type Benchmark, OUT_OF_TIME } from '../benchmark.js';
import type { LockSite } from '../lock-sites.js';
import type { Allowance } from './allowance.js';
import { bestOfEachTest, byKindOfReceiver, compareCalls, isHit, obstacleOf, pairUp, partBeyond } from './choose.js';
import type { Discovery, SeenCall } from './discovery.js';
import type { EntryPoint } from './entry-points.js';
import type { BenchmarkMaker, Made, Requirement } from './maker.js';

/** What is known of one mutex before any test has run. */
export interface Need {
  mutex: string;
  entryPoints: EntryPoint[];
  /** The ids of the sections that a patch could speed up. */
  candidates: ReadonlySet<string>;
  /** Those that one of the project's own benchmarks already runs in parallel. */
  covered: ReadonlySet<string>;
  /** Those that the analysis has found to write. */
  writing: ReadonlySet<string>;
}

export interface RowTools {
  discovery: Discovery;
  maker: BenchmarkMaker;
  allowance: Allowance;
  /** Whether the user's pattern selects a benchmark of this name. */
  isSelected: (name: string) => boolean;
}

const MOST = { targets: 8, targetsWithTwoKinds: 3, mixes: 2, readers: 3, attempts: 3 };

export class MutexRows {
  readonly benchmarks: Benchmark[] = [];
  readonly skipped: SkippedBenchmark[] = [];
  /** Each with the parts of the receiver in its first benchmark. */
  private readonly targets = new Map<EntryPoint, string>();
  /** The sections that a parallel benchmark runs, generated or not. */
  private readonly covered: Set<string>;
  private readonly callsOf: Map<EntryPoint, SeenCall[]>;
  /** Those that the tests call most come first. */
  private readonly entryPoints: EntryPoint[];

  constructor(
    private readonly need: Need,
    private readonly tools: RowTools,
  ) {
    const { discovery } = tools;
    this.covered = new Set(need.covered);
    const locking = discovery.calls.filter((call) => this.sitesRunBy(call).length > 0);
    this.callsOf = groupBy(locking, (call) => call.entryPoint);
    const countOf = (entryPoint: EntryPoint): number => this.callsOf.get(entryPoint)?.length ?? 0;
    this.entryPoints = need.entryPoints.toSorted(
      (a, b) => discovery.popularity(b) - discovery.popularity(a) || countOf(b) - countOf(a),
    );
  }

  async generate(): Promise<void> {
    for (const entryPoint of this.entryPoints) await this.addTarget(entryPoint);
    const hasTarget = this.targets.size > 0 || [...this.need.candidates].some((id) => this.need.covered.has(id));
    if (!hasTarget) return this.explainAbsence();
    this.addSerial();
    await this.addMixes();
    for (const entryPoint of this.entryPoints) await this.addReader(entryPoint);
  }

  private async addTarget(entryPoint: EntryPoint): Promise<void> {
    const requirement = this.asTarget(entryPoint, ({ section = '' }) => !this.covered.has(section));
    const name = this.tools.maker.nameOf(entryPoint);
    if (requirement.sites.length === 0 || !this.tools.isSelected(name)) return;
    const calls = (this.callsOf.get(entryPoint) ?? []).filter((call) => this.meets(call, requirement));
    if (calls.length === 0) return;
    if (this.targets.size >= MOST.targets) {
      return this.skip(entryPoint, name, `was left out, because its mutex already has ${MOST.targets} targets`);
    }
    const suitable = calls.filter((call) => this.suits(call, requirement));
    const kinds = suitable.length > 0 ? byKindOfReceiver(suitable) : [calls];
    let failure: string | undefined;
    for (const kind of kinds.slice(0, MOST.attempts)) {
      const [first, parts = ''] = [this.targets.get(entryPoint), kind[0]?.parts];
      const made = await this.makeReads(
        kind,
        requirement,
        first === undefined ? name : `${name}/for=${partBeyond(first, parts)}`,
      );
      if ('failure' in made) {
        failure ??= made.failure;
        continue;
      }
      this.keep(first === undefined ? made.benchmarks : made.benchmarks.slice(0, 1));
      this.targets.set(entryPoint, first ?? parts);
      if (first !== undefined || this.targets.size > MOST.targetsWithTwoKinds) return;
    }
    if (failure !== undefined && !this.targets.has(entryPoint)) this.skip(entryPoint, name, failure);
  }

  private explainAbsence(): void {
    const untested = this.entryPoints.find((entryPoint) => this.asTarget(entryPoint, () => true).sites.length > 0);
    const name = untested && this.tools.maker.nameOf(untested);
    if (untested && name && this.skipped.length === 0 && this.tools.isSelected(name)) {
      this.skip(untested, name, 'could not be made, because no test that gocc could use takes its lock');
    }
  }

  /** A patch can win in parallel and cost a program that calls from one goroutine. */
  private addSerial(): void {
    const [first] = this.benchmarks;
    if (!first?.generated || !this.tools.isSelected(`${first.name}/serial`)) return;
    this.benchmarks.push({
      ...first,
      name: `${first.name}/serial`,
      serial: true,
      generated: { ...first.generated, role: 'serial' },
    });
  }

  private async addMixes(): Promise<void> {
    const writers = this.entryPoints.filter((entryPoint) =>
      this.callsOf.get(entryPoint)?.some((call) => this.writes(call)),
    );
    // A call that stores what it is given is the likeliest to write again when it is repeated.
    writers.sort((a, b) => Number(a.hasValues) - Number(b.hasValues) || b.arity - a.arity);
    let failure = 'could not be made, because no test makes this call and a write on one mutex';
    for (const target of this.targets.keys()) {
      if (this.countOf('mixed') >= MOST.mixes) break;
      const made = await this.makeMix(target, writers);
      if (made && 'failure' in made) failure = made.failure;
      else if (made) this.benchmarks.push(...made.benchmarks);
    }
    const [first] = this.targets.keys();
    const hasWriter = this.entryPoints.some((entryPoint) =>
      this.sitesOf(entryPoint).some((site) => this.mayWrite(site)),
    );
    const name = first && `${this.tools.maker.nameOf(first)}/with=writer`;
    if (first && name && hasWriter && this.countOf('mixed') === 0 && this.tools.isSelected(name))
      this.skip(first, name, failure, true);
  }

  /** Undefined when no test pairs the target with a writer. */
  private async makeMix(target: EntryPoint, writers: EntryPoint[]): Promise<Made | undefined> {
    const { discovery, maker, allowance, isSelected } = this.tools;
    const requirement = this.asTarget(target, () => true);
    const isRead = (call: SeenCall): boolean =>
      call.entryPoint === target && call.parts === this.targets.get(target) && this.suits(call, requirement);
    const byTest = [...groupBy(discovery.calls, (call) => call.from).values()];
    let made: Made | undefined;
    let attempts = 0;
    for (const writer of writers.filter(({ name }) => isSelected(`${maker.nameOf(target)}/with=${name}`))) {
      const isWrite = (call: SeenCall): boolean => call.entryPoint === writer && this.writes(call);
      const reads = byTest.flatMap((calls) => pairUp(calls, isRead, isWrite)?.read ?? []).sort(compareCalls);
      for (const read of reads.slice(0, MOST.attempts - 1)) {
        if (attempts++ >= 2 * MOST.attempts) return made;
        made = allowance.allows('guards')
          ? await maker.makeMix(read, isRead, requirement, isWrite)
          : { failure: OUT_OF_TIME };
        if ('benchmarks' in made) return made;
      }
    }
    return made;
  }

  /** A patch that speeds up one reader can slow another, such as one that still takes the lock exclusively. */
  private async addReader(entryPoint: EntryPoint): Promise<void> {
    const sites = this.sitesOf(entryPoint).filter((site) => !site.exclusive || entryPoint.hasValues);
    const requirement: Requirement = {
      role: 'reader',
      sites: sites.filter(({ section = '' }) => !this.covered.has(section)),
    };
    const name = this.tools.maker.nameOf(entryPoint);
    const calls = (this.callsOf.get(entryPoint) ?? []).filter((call) => this.meets(call, requirement));
    const isWanted = !this.targets.has(entryPoint) && this.countOf('reader') < MOST.readers;
    if (!isWanted || calls.length === 0 || !this.tools.isSelected(name)) return;
    if (this.benchmarks.some(({ generated }) => generated?.writer === entryPoint.call)) return;
    const made = await this.makeReads(calls, requirement, name);
    const asTarget = this.skipped.find(({ benchmark }) => benchmark === name);
    if ('benchmarks' in made) {
      this.keep(made.benchmarks.slice(0, 1));
      if (asTarget) asTarget.reason += ', so it only guards against a loss';
    } else if (!asTarget) this.skip(entryPoint, name, made.failure, made.failure === OUT_OF_TIME);
  }

  private async makeReads(calls: SeenCall[], requirement: Requirement, name: string): Promise<Made> {
    let first: Made | undefined;
    for (const call of bestOfEachTest(calls.filter((one) => this.suits(one, requirement))).slice(0, MOST.attempts)) {
      const work = requirement.role === 'parallel' && this.targets.size > 0 ? 'targets' : 'guards';
      if (!this.tools.allowance.allows(work)) return first ?? { failure: OUT_OF_TIME };
      const isLikeIt = (other: SeenCall): boolean =>
        other.entryPoint === call.entryPoint && other.parts === call.parts && this.suits(other, requirement);
      const made = await this.tools.maker.makeReads(name, call, isLikeIt, requirement);
      if ('benchmarks' in made) return made;
      first ??= made;
    }
    const obstacles = calls.toSorted(compareCalls).map(obstacleOf);
    return (
      first ?? { failure: (obstacles.includes(undefined) ? undefined : obstacles[0]) ?? 'finds nothing in any test' }
    );
  }

  /** Under an exclusive lock, a call with no result is there for its effect, and repeating it would time no work. */
  private asTarget(entryPoint: EntryPoint, isWanted: (site: LockSite) => boolean): Requirement {
    const isCandidate = ({ section = '', exclusive }: LockSite): boolean =>
      this.need.candidates.has(section) && (entryPoint.hasValues || !exclusive);
    return { role: 'parallel', sites: this.sitesOf(entryPoint).filter((site) => isCandidate(site) && isWanted(site)) };
  }

  private meets(call: SeenCall, { sites }: Requirement): boolean {
    return sites.some(({ index }) => call.sites.includes(index));
  }

  private suits(call: SeenCall, requirement: Requirement): boolean {
    return (
      this.meets(call, requirement) && obstacleOf(call) === undefined && (requirement.role === 'reader' || isHit(call))
    );
  }

  private writes(call: SeenCall): boolean {
    if (this.targets.has(call.entryPoint) || obstacleOf(call) !== undefined || call.callsTestCode) return false;
    return this.sitesRunBy(call).some((site) =>
      call.entryPoint.hasValues ? this.mayWrite(site) && this.need.writing.has(site.section ?? '') : site.exclusive,
    );
  }

  private mayWrite({ exclusive, section = '' }: LockSite): boolean {
    return exclusive && !this.need.candidates.has(section);
  }

  private sitesOf(entryPoint: EntryPoint): LockSite[] {
    return [...entryPoint.sites].filter(({ mutex }) => mutex === this.need.mutex);
  }

  private sitesRunBy(call: SeenCall): LockSite[] {
    return this.sitesOf(call.entryPoint).filter(({ index }) => call.sites.includes(index));
  }

  private countOf(role: string): number {
    return this.benchmarks.filter(({ generated }) => generated?.role === role).length;
  }

  private keep(benchmarks: Benchmark[]): void {
    this.benchmarks.push(...benchmarks);
    for (const id of benchmarks.flatMap(({ sections }) => [...sections])) this.covered.add(id);
  }

  /** With its mutex named, it counts as a guard that is missing. */
  private skip(entryPoint: EntryPoint, benchmark: string, reason: string, isGuard = false): void {
    const { importPath } = entryPoint.package;
    this.skipped.push({
      ...{ package: importPath, benchmark, derived: false, generated: true, reason },
      ...(isGuard && { mutexes: [this.need.mutex] }),
    });
  }
}
