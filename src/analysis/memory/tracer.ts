// Escape and write analysis of one function: runs its statements on an abstract heap until nothing changes, and
// notes every write that "counts" and may reach memory that the function did not make, or let escape. Function
// literals are traced with the function around them, and count once something that counts calls them.

import type { Program } from '../../go/program.js';
import type { Call, Expr, Node, Range } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { Does } from '../calls/effects.js';
import { publishesNothing } from '../calls/facts.js';
import type { CallResolver, Invocation } from '../calls/invocations.js';
import type { Summaries } from '../calls/summaries.js';
import { declares, encloses, parametersOf, qualifiedName, walkOwn, type Bodies, type Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import { underlyingOf } from '../code/expressions.js';
import type { Declarative, Designating, Structural } from '../code/node-kinds.js';
import { clueAt, quote, type Clue } from '../code/places.js';
import { applyFact, callBuiltin, convert } from './builtins.js';
import { Evaluator, wholeOf, type Frame } from './evaluator.js';
import { Heap } from './heap.js';
import { givenTo, operandsOf } from './operands.js';
import {
  mergeValues,
  NO_VALUE,
  paramRegion,
  pointingTo,
  SHARED_VALUE,
  targetsOf,
  type Region,
  type Regions,
  type Value,
} from './regions.js';
import { stretchesAround } from './replaced-fields.js';
import { applySummary, visibleToCaller, type WriteSummary } from './write-summary.js';

export interface Context {
  program: Program;
  bodies: Bodies;
  calls: CallResolver;
  summaries: Summaries;
}

export type Scope =
  /** Counts all that the function does. */
  | { kind: 'function' }
  /** Counts the nodes `inside`, given what those `before` may have published. Parameters point to shared memory. */
  | { kind: 'section'; inside: ReadonlySet<Node>; before: Iterable<Node> }
  /** Counts the nodes `inside`, and takes all that was there before them for shared, but the variables in `mayAssign`. */
  | { kind: 'attempt'; inside: ReadonlySet<Node>; mayAssign: ReadonlySet<Variable> };

/** A callee that does any of these may publish its arguments in a way that its write summary does not show. */
const MAY_PUBLISH = Does.block | Does.callUnknown | Does.synchronise | Does.callBack;

export class Tracer {
  private readonly heap = new Heap();
  private readonly evaluator: Evaluator;
  private readonly steps: { body: Body; node: Node }[] = [];
  private readonly literals = new Set<Body>();
  private readonly calledLiterals = new Set<Body>();
  private readonly invocations = new Map<Node, Invocation[]>();
  private readonly results = new Map<Call, Value[]>();
  private readonly writes = new Map<Region, Clue[]>();
  private shared?: Clue[];

  constructor(
    private readonly context: Context,
    private readonly root: Body,
    private readonly scope: Scope,
    private readonly summaryOf: (body: Body) => WriteSummary,
  ) {
    this.evaluator = new Evaluator(context.program, this.heap, frameOf(root, scope), (body, call) =>
      this.call(body, call),
    );
  }

  trace(): WriteSummary {
    const { root, scope, heap } = this;
    if (scope.kind === 'function') walkOwn(root, (node) => this.addStep(root, node));
    else
      for (const node of scope.kind === 'section' ? new Set([...scope.before, ...scope.inside]) : scope.inside)
        this.addStep(root, node);
    for (const variable of scope.kind === 'attempt' ? scope.mayAssign : [])
      this.evaluator.assign(this.evaluator.cellOf(variable), variable.type, SHARED_VALUE);
    this.bind(root, (index) => (scope.kind === 'function' ? pointingTo(new Set([paramRegion(index)])) : SHARED_VALUE));

    for (let seen = -1; !this.shared && seen < heap.version + this.calledLiterals.size;) {
      seen = heap.version + this.calledLiterals.size;
      this.results.clear();
      for (const { body, node } of this.steps) {
        if (!this.shared) this.run(body, node);
        if (this.evaluator.gaveUp) this.shared ??= [clueAt(body, node, 'is nested too deeply to rule out a write')];
      }
    }
    const results = this.resultsOf(root);
    const { stores, escapes } = visibleToCaller(heap, results);
    return {
      shared: this.shared,
      writes: this.writes,
      results,
      stores,
      escapes: this.onlyTests() ? new Set() : escapes,
    };
  }

  /** A test such as whether two slices overlap casts its arguments, but has no way to hand their addresses on. */
  private onlyTests(): boolean {
    const { root, scope, context } = this;
    const isTruth = ({ type }: Variable): boolean => type.kind === 'basic' && type.name === 'bool';
    const isQuiet = scope.kind === 'function' && this.writes.size === 0 && context.summaries.summaryOf(root) === 0;
    return isQuiet && parametersOf(root).results.every(isTruth);
  }

  private addStep(body: Body, node: Node): void {
    this.steps.push({ body, node });
    if (node.kind !== 'funcLit') return;
    const literal = this.context.bodies.ofLiteral(body, node);
    this.literals.add(literal);
    this.bind(literal, () => SHARED_VALUE);
    walkOwn(literal, (inner) => this.addStep(literal, inner));
  }

  private bind(body: Body, operand: (index: number) => Value): void {
    const { receiver, params } = parametersOf(body);
    [receiver, ...params].forEach((variable, index) => {
      if (variable) this.evaluator.assign(this.evaluator.cellOf(variable), variable.type, operand(index));
    });
  }

  private resultsOf(body: Body): Value[] {
    return parametersOf(body).results.map((result) => this.evaluator.read(this.evaluator.cellOf(result), result.type));
  }

  private counts(body: Body, node: Node): boolean {
    if (body !== this.root) return this.calledLiterals.has(body);
    return this.scope.kind === 'function' || this.scope.inside.has(node);
  }

  private write(body: Body, node: Node, regions: Regions, text: string, deeper: Clue[] = []): void {
    if (!this.counts(body, node)) return;
    const chain = (): Clue[] => [{ at: body, node, text }, ...deeper];
    for (const region of regions) {
      if (this.heap.isShared(region)) this.shared ??= chain();
      else if (region.kind === 'param') ensure(this.writes, region, chain);
    }
  }

  private run(body: Body, node: Node): void {
    const { evaluator, heap } = this;
    switch (node.kind) {
      case 'assign':
        return this.assign(body, node, node.left, this.valuesOf(body, node.right, node.left.length));
      case 'var':
        return this.assign(body, node, node.names, this.valuesOf(body, node.values, node.names.length));
      case 'incDec':
        return this.assign(body, node, [node.operand], []);
      case 'range':
        return this.range(body, node);
      case 'return': {
        // An attempt that returns is not given up.
        if (body === this.root && this.scope.kind === 'attempt') return;
        const { results } = parametersOf(body);
        const values = this.valuesOf(body, node.results, results.length);
        return results.forEach((result, i) => {
          const cell = evaluator.cellOf(result);
          if (values[i]) this.write(body, node, cell.regions, `assigns the result ${result.name}`);
          evaluator.assign(cell, result.type, values[i] ?? NO_VALUE);
        });
      }
      case 'typeSwitch':
        for (const binding of node.clauses.map((clause) => body.info.bindingOf(clause))) {
          if (binding)
            heap.storeWhole(evaluator.cellOf(binding).regions, pointingTo(evaluator.targets(body, node.operand)));
        }
        return;
      case 'send':
        return heap.escape(evaluator.targets(body, node.value));
      case 'go':
        return heap.escape(
          targetsOf(...[node.call.callee, ...node.call.args].map((expr) => evaluator.value(body, expr))),
        );
      case 'call':
        this.call(body, node);
        return;
      default:
        // An expression is evaluated by the statement or call that uses its value.
        node.kind satisfies
          Declarative | Structural | Designating | 'index' | 'unary' | 'binary' | 'composite' | 'switch' | 'select';
    }
  }

  private valuesOf(body: Body, exprs: Expr[], wanted: number): Value[] {
    const only = exprs.length === 1 && wanted > 1 && exprs[0] ? unparen(exprs[0]) : undefined;
    if (only?.kind !== 'call') return exprs.map((expr) => this.evaluator.value(body, expr));
    const results = this.call(body, only);
    return Array.from({ length: wanted }, (_, i) => results[i] ?? NO_VALUE);
  }

  private assign(body: Body, statement: Node, targets: Expr[], values: Value[]): void {
    const { evaluator } = this;
    targets.forEach((target, i) => {
      const place = evaluator.place(body, target);
      this.write(body, statement, place.regions, `assigns ${quote(body, target)}`);
      evaluator.assign(place, body.info.typeOf(target), values[i] ?? NO_VALUE);
      const stretches = stretchesAround(this.context.program, body, target);
      if (stretches) evaluator.assign(wholeOf(stretches), body.info.typeOf(target), values[i] ?? NO_VALUE);
      const element = unparen(target);
      for (const key of element.kind === 'index' ? element.indices : []) {
        evaluator.assign(place, body.info.typeOf(key), evaluator.value(body, key));
      }
    });
  }

  private range(body: Body, range: Range): void {
    const { evaluator } = this;
    const { kind } = underlyingOf(this.context.program, body, range.operand);
    this.invoke(body, range);
    const drawn = ['slice', 'array', 'map', 'pointer', 'basic'].includes(kind)
      ? this.heap.loadWhole(evaluator.elements(body, range.operand))
      : evaluator.opaque([evaluator.value(body, range.operand)]);
    this.assign(body, range, range.left, [drawn, drawn]);
  }

  private call(body: Body, call: Call): Value[] {
    return ensure(this.results, call, () => {
      const target = body.info.targetOf(call);
      const write = (regions: Regions, text: string): void => this.write(body, call, regions, text);
      const site = { program: this.context.program, heap: this.heap, evaluator: this.evaluator, body, call, write };
      if (target.kind === 'builtin') return [callBuiltin(site, target.name)];
      return target.kind === 'conversion' ? [convert(site, target.type)] : this.invoke(body, call);
    });
  }

  private invoke(body: Body, node: Call | Range): Value[] {
    const caller = { body, deferCallbacks: body !== this.root || this.scope.kind === 'function' };
    const invocations = ensure(this.invocations, node, () => this.context.calls.invocationsAt(caller, node));
    const type = node.kind === 'call' ? body.info.typeOf(node) : undefined;
    const count = type?.kind === 'tuple' ? type.types.length : type?.kind === 'unknown' ? MOST_RESULTS : 1;
    const outcomes = invocations.map((invocation) => ({
      direct: invocation.args !== undefined,
      results: this.invokeOne(body, node, invocation),
    }));
    return Array.from({ length: count }, (_, i) =>
      mergeValues(
        outcomes
          .filter(({ direct }) => direct)
          .map(({ results }) => (Array.isArray(results) ? (results[i] ?? NO_VALUE) : results)),
      ),
    );
  }

  /** Gives each result, or one value that stands for all of them. */
  private invokeOne(body: Body, node: Call | Range, invocation: Invocation): Value[] | Value {
    const { evaluator, heap } = this;
    const { callee, via } = invocation;
    if (callee.kind === 'lock') return NO_VALUE;
    const everything = givenTo(evaluator, body, node);
    const isFollowed = callee.kind === 'body' || (callee.kind === 'fact' && publishesNothing(callee.fact));
    const counts = this.counts(body, node);
    const lose = (): Value => {
      if (!counts) heap.escape(targetsOf(...everything));
      return evaluator.opaque(everything);
    };
    if (callee.kind === 'fact' && (isFollowed || counts)) {
      const operands = operandsOf(evaluator, body, node, invocation);
      return applyFact(heap, node, callee.fact, operands, (regions) =>
        this.write(body, node, regions, `calls ${callee.name}, which writes`),
      );
    }
    if (callee.kind !== 'body') return lose();

    const operands = operandsOf(evaluator, body, node, invocation);
    if (via && this.literals.has(callee.body)) {
      if (counts) this.calledLiterals.add(callee.body);
      this.bind(callee.body, (index) => operands[index] ?? NO_VALUE);
      // Any other closure of the same literal has captured another run's variables.
      const isOurs = [...evaluator.targets(body, via)].every(
        (region) => region.kind === 'local' && !heap.isShared(region),
      );
      if (isOurs) return this.resultsOf(callee.body);
    }
    if (!counts && (via || this.context.summaries.summaryOf(callee.body) & MAY_PUBLISH)) return lose();
    const summary = this.summaryOf(callee.body);
    const write = (regions: Regions, chain: Clue[]): void =>
      this.write(body, node, regions, `calls ${qualifiedName(callee.body, body.pkg)}`, chain);
    if (summary.shared) {
      write(targetsOf(SHARED_VALUE), summary.shared);
      return lose();
    }
    const results = applySummary(summary, heap, operands, write);
    return via ? evaluator.opaque([...results, ...everything]) : results;
  }
}

function frameOf(root: Body, scope: Scope): Frame {
  if (scope.kind !== 'attempt') return { isPrivate: (variable) => declares(root, variable), isTracedWhole: true };
  const declaring = [...scope.inside].flatMap((node): Node[] => {
    if (node.kind === 'typeSwitch') return node.binding ? [node.binding] : [];
    return node.kind === 'ident' || node.kind === 'funcLit' ? [node] : [];
  });
  const isPrivate = (variable: Variable): boolean =>
    declares(root, variable) &&
    (scope.mayAssign.has(variable) || declaring.some((node) => encloses(node, variable.site.node)));
  return { isPrivate, isTracedWhole: false };
}

/** How many results a call that cannot be resolved is taken to have. */
const MOST_RESULTS = 32;
