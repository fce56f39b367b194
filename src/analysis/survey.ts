// One pass over all of the user's code, which gathers what no single function can tell.

import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Program } from '../go/program.js';
import type { Node } from '../go/syntax.js';
import type { Func, Package, Variable } from '../go/types.js';
import type { Supervision } from '../support/progress.js';
import { ValueIndex } from './calls/value-index.js';
import { Assignments } from './code/assignments.js';
import { Bodies, walkOwn, type Body } from './code/bodies.js';
import { append, ensure } from './code/collections.js';
import { calledPart, staticCallee } from './code/expressions.js';
import { FlowFinder } from './code/flows.js';
import { GenericCasts } from './code/generic-casts.js';
import { Linknames } from './code/linknames.js';
import { lockCallOf, type LockCall } from './code/lock-calls.js';
import { PackageUses } from './code/package-uses.js';
import { packagesToSurvey, PublicApi } from './code/scope.js';
import { Doubts } from './mutexes/doubts.js';
import { Ledger } from './mutexes/ledger.js';
import { TypeFlows } from './mutexes/type-flows.js';
import { TypeShapes } from './mutexes/type-shapes.js';
import { TypeUses } from './mutexes/type-uses.js';

export class Survey {
  readonly bodies: Bodies;
  readonly packages: ReadonlySet<Package>;
  readonly publicApi: PublicApi;
  readonly linknames: Linknames;
  readonly ledger: Ledger;
  readonly doubts: Doubts;
  readonly values: ValueIndex;
  readonly lockCalls = new Map<Body, LockCall[]>();
  readonly assignments: Assignments;
  /** The functions that assign each field and global by name. For a proof, ask `assignments.changersOf`. */
  readonly assigners: ReadonlyMap<Variable, Body[]>;
  /** How many calls outside tests name each function. */
  readonly callCounts = new Map<Func, number>();
  private readonly uses = new Map<Package, PackageUses>();
  private readonly typeFlows: TypeFlows;
  private readonly typeUses: TypeUses;
  private readonly genericCasts: GenericCasts;

  private constructor(
    readonly program: Program,
    allowExported: boolean,
  ) {
    this.bodies = new Bodies(program);
    this.packages = packagesToSurvey(program, allowExported);
    this.publicApi = new PublicApi(program, this.packages);
    this.linknames = new Linknames(this.packages);
    this.assignments = new Assignments(program);
    this.assigners = this.assignments.byName;
    this.ledger = new Ledger(this.packages);
    const shapes = new TypeShapes(program);
    this.typeFlows = new TypeFlows(program, shapes, this.ledger);
    this.typeUses = new TypeUses(program, shapes, this.typeFlows, this.ledger, this.linknames);
    this.genericCasts = new GenericCasts(program);
    this.doubts = new Doubts(program);
    this.values = new ValueIndex(program, this.bodies, this.packages, this.publicApi, this.linknames);
  }

  static async of(program: Program, allowExported: boolean, { onProgress, signal }: Supervision): Promise<Survey> {
    const survey = new Survey(program, allowExported);
    for (const [done, pkg] of [...survey.packages].entries()) {
      onProgress?.({ stage: 'load', detail: pkg.importPath, done, total: survey.packages.size });
      await yieldToEventLoop(undefined, { signal });
      const uses = new PackageUses(program);
      for (const body of survey.bodies.ofPackage(pkg)) survey.read(body, uses);
      survey.uses.set(pkg, uses);
    }
    survey.finish();
    return survey;
  }

  /** A package that was not surveyed is read when it is first asked about. */
  usesIn(pkg: Package): PackageUses {
    return ensure(this.uses, pkg, () => {
      const uses = new PackageUses(this.program);
      for (const body of this.bodies.ofPackage(pkg)) {
        const observer = uses.observerOf(body);
        const flows = new FlowFinder(this.program, body, observer.follow);
        let callee: Node | undefined;
        walkOwn(body, (node) => {
          observer.observe(node, node === callee);
          flows.at(node);
          if (node.kind === 'call') callee = calledPart(body, node);
        });
      }
      return uses;
    });
  }

  private read(body: Body, uses: PackageUses): void {
    const observer = uses.observerOf(body);
    let lock: LockCall | undefined;
    const flows = new FlowFinder(this.program, body, (flow) => {
      observer.follow(flow);
      // The runtime only locks what an `htm` call gives it. As a flow, that would make all such mutexes alias.
      if (lock?.elided === 'optiLock') return;
      this.typeFlows.follow(flow);
      this.values.record(flow);
    });
    let callee: Node | undefined;
    walkOwn(body, (node) => {
      const { kind } = node;
      // What becomes of a literal shows at its parent, and these statements only run their children.
      if (kind === 'literal' || kind === 'block' || kind === 'expr' || kind === 'if') return;
      lock = kind === 'call' ? lockCallOf(body, node) : undefined;
      observer.observe(node, node === callee);
      if (kind !== 'ident') {
        flows.at(node);
        this.doubts.observe(body, node);
        this.assignments.observe(body, node);
      }
      this.genericCasts.observe(body, node);
      this.typeUses.observe(body, node, node === callee);
      this.values.observe(body, node, node === callee);
      if (kind !== 'call') return;
      callee = calledPart(body, node);
      const func = body.file.isTest ? undefined : staticCallee(body, node);
      if (func) this.callCounts.set(func, (this.callCounts.get(func) ?? 0) + 1);
      if (!lock) return;
      append(this.lockCalls, body, lock);
      if (lock.target.origin) this.ledger.of(lock.target.origin);
    });
  }

  private finish(): void {
    const cast = this.genericCasts.reached();
    for (const { args } of cast) for (const type of args) this.values.openReachable(type);
    this.values.finish();
    this.typeUses.finish(cast);
    for (const [origin, { replaceable }] of this.publicApi.origins) {
      this.ledger.pointsTo.escapes(origin);
      if (replaceable) this.ledger.pointsTo.comesFromOutside(origin);
    }
  }
}
