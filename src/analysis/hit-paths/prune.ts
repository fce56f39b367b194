// Cuts a list of statements down to the paths that a strategy permits. Giving up early is always safe, so whatever is
// not recognised here is a miss.

import type { Program } from '../../go/program.js';
import type { Call, Expr, If, Node, Stmt, Switch } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { neverReturns } from '../calls/facts.js';
import { parametersOf, type Body } from '../code/bodies.js';
import { assignedBy, builtinOf, underlyingOf, variableOf } from '../code/expressions.js';
import { lockCallOf } from '../code/lock-calls.js';
import type { Span } from '../model.js';
import { Likelihood } from './likelihood.js';
import { canFollow, everyNodeOf, isBlank, Locals } from './locals.js';
import {
  alwaysHits,
  flatten,
  headOf,
  operandsOf,
  partsOfStep,
  type Attempt,
  type Exit,
  type Guard,
  type HelperCall,
  type PathStep,
} from './steps.js';

/** One step of an attempt, for a strategy to judge. */
export interface StepInPath {
  body: Body;
  /** A simple statement, a condition, a head or the results of a `return`. */
  parts: Node[];
  /** What may have run before it in this attempt. */
  earlier: Node[];
  /** Variables that the attempt may assign, though it does not know what they point to. */
  mayAssign: ReadonlySet<Variable>;
}

/** The ways around a call that is not permitted as it stands. */
export interface Detour {
  guard?: Omit<Guard, 'then'>;
  helper?: Omit<HelperCall, 'then'>;
}

export interface Pruning {
  program: Program;
  permits(step: StepInPath): boolean;
  skips(statement: Stmt): boolean;
  detourAround(body: Body, call: Call): Detour | undefined;
  /** Leaves out the unlikely paths even where they are permitted, for a shorter copy. */
  onlyLikely: boolean;
}

export interface Region {
  body: Body;
  statements: Stmt[];
  /** What comes after the last of them, if that is a hit: the function's end, or an unlock to resume after. */
  end: 'function' | 'unlock' | undefined;
  /** The section's unlocks that are not deferred. */
  releases: ReadonlySet<Node>;
  copies?: Span[];
}

type Rest = Pick<Region, 'statements' | 'end'>;
type Continuation = (earlier: PathStep[]) => PathStep[];

const NOTHING_MORE: Rest = { statements: [], end: undefined };
/** Each `if` can double the paths, so the search is cut off after this many steps. */
const MOST_QUESTIONS = 200;

export class Pruner {
  readonly likelihood: Likelihood;
  private readonly locals: Locals;
  private readonly body: Body;
  private readonly shadowed = new Set<Variable>();
  private questions = 0;

  constructor(
    private readonly pruning: Pruning,
    private readonly region: Region,
  ) {
    const body = (this.body = region.body);
    this.likelihood = new Likelihood(body);
    this.locals = new Locals(pruning.program, body, region.copies);
    const start = region.statements[0]?.start ?? 0;
    for (const target of everyNodeOf(region.statements).flatMap((node) => assignedBy(body, node))) {
      const variable = this.locals.storageOf(target);
      if (variable && variable.site.node.start < start && this.locals.isIsolated(variable)) this.shadowed.add(variable);
    }
  }

  attempt(): Attempt {
    return { body: this.body, steps: this.prune(this.region, []), shadowed: this.shadowed, locals: this.locals };
  }

  /** The statements with nothing cut from them, if they are permitted from end to end. */
  uncut(): Attempt | undefined {
    const steps = this.wholeList(this.region.statements, [], false);
    return steps && { body: this.body, steps, shadowed: this.shadowed, locals: this.locals };
  }

  private prune({ statements, end }: Rest, earlier: PathStep[]): PathStep[] {
    const steps: PathStep[] = [];
    for (const [index, statement] of statements.entries()) {
      const rest = { statements: statements.slice(index + 1), end };
      const before = [...earlier, ...flatten(steps)];
      const released = this.region.releases.has(statement) ? this.release(rest) : undefined;
      if (released && (released.length > 0 || !this.pruning.skips(statement)))
        return this.trimmed([...steps, ...released]);
      const whole = this.whole(statement, before, false);
      if (!whole) return this.trimmed([...steps, ...this.split(statement, rest, before)]);
      steps.push(...whole);
      if (alwaysHits(steps)) return steps;
    }
    if (end === 'unlock') return [...steps, { ...this.exit([]), resumes: true }];
    return end === 'function' && this.isVoid() ? [...steps, this.exit([])] : this.trimmed(steps);
  }

  /** A miss would do all this work twice, so it goes unless it leads to a likely hit. */
  private trimmed(steps: PathStep[]): PathStep[] {
    if (alwaysHits(steps)) return steps;
    const hits = steps.map((step) => this.likelihood.hitsIn([step]));
    const lookup = hits.findIndex((each) => each.some(({ found }) => found));
    const creation = lookup < 0 ? -1 : steps.findIndex((step, index) => index > lookup && this.callsIn(step));
    const kept = creation < 0 ? hits : hits.slice(0, creation);
    return steps.slice(0, kept.findLastIndex((each) => each.length > 0) + 1);
  }

  private callsIn(step: PathStep): boolean {
    return everyNodeOf(flatten([step]).flatMap(partsOfStep)).some(
      (node) => node.kind === 'call' && !['builtin', 'conversion'].includes(this.body.info.targetOf(node).kind),
    );
  }

  /** The statement with nothing cut from it, if all of it is permitted. */
  private whole(statement: Stmt, earlier: PathStep[], mayBranch: boolean): PathStep[] | undefined {
    if (this.pruning.skips(statement)) return [];
    const only = (step: PathStep): PathStep[] | undefined =>
      this.permits(partsOfStep(step), earlier) ? [step] : undefined;
    switch (statement.kind) {
      case 'expr':
      case 'assign':
      case 'incDec':
      case 'var':
        return this.isCopyable(statement) ? only({ kind: 'run', statement }) : undefined;
      case 'branch':
        return mayBranch && !statement.label ? [{ kind: 'run', statement }] : undefined;
      case 'return':
        return this.canReturn(statement.results) ? only(this.exit(statement.results, statement)) : undefined;
      case 'block': {
        const steps = this.wholeList(statement.statements, earlier, mayBranch);
        return steps && [{ kind: 'scope', steps }];
      }
      case 'if':
        return this.wholeIf(statement, earlier, mayBranch);
      case 'for':
      case 'range': {
        if (statement.kind === 'range' && !this.isPlainRange(statement.operand)) return undefined;
        const loop = { kind: 'loop' as const, statement, body: [] };
        const body = only(loop) && this.wholeList(statement.body.statements, [...earlier, loop], true);
        return body && [{ ...loop, body }];
      }
      case 'switch':
      case 'typeSwitch': {
        const cases = { kind: 'cases' as const, statement, clauses: [] };
        if (!only(cases)) return undefined;
        const clauses = statement.clauses.map(({ body }) => this.wholeList(body, [...earlier, cases], true));
        return clauses.every((steps) => steps !== undefined) ? [{ ...cases, clauses }] : undefined;
      }
      case 'const':
      case 'typeDecl':
      case 'labeled':
      case 'defer':
      case 'go':
      case 'send':
      case 'select':
        return undefined;
    }
  }

  private wholeIf(statement: If, earlier: PathStep[], mayBranch: boolean): PathStep[] | undefined {
    const { init, condition, then, otherwise } = statement;
    if (init) {
      const steps = this.wholeList([init, { ...statement, init: undefined }], earlier, mayBranch);
      return steps && [{ kind: 'scope', steps }];
    }
    if (!this.permits([condition], earlier)) return undefined;
    const fork = { kind: 'fork' as const, condition, whenTrue: [], whenFalse: [] };
    const whenTrue = this.wholeList(then.statements, [...earlier, fork], mayBranch);
    const whenFalse = whenTrue && this.wholeList(statementsOf(otherwise), [...earlier, fork], mayBranch);
    return whenTrue && whenFalse && [{ ...fork, whenTrue, whenFalse }];
  }

  private wholeList(statements: Stmt[], earlier: PathStep[], mayBranch: boolean): PathStep[] | undefined {
    const steps: PathStep[] = [];
    for (const [index, statement] of statements.entries()) {
      if (this.region.releases.has(statement)) {
        const release = this.release({ statements: statements.slice(index + 1), end: undefined });
        return release.length > 0 ? [...steps, ...release] : undefined;
      }
      const whole = this.whole(statement, [...earlier, ...flatten(steps)], mayBranch);
      if (!whole) return undefined;
      steps.push(...whole);
    }
    return steps;
  }

  /** The permitted paths through a statement that has a miss in it. What follows it moves into those paths. */
  private split(statement: Stmt, rest: Rest, earlier: PathStep[]): PathStep[] {
    switch (statement.kind) {
      case 'block':
        return scope(this.prune(this.joined(statement.statements, rest), earlier));
      case 'if': {
        const { init, condition, then, otherwise } = statement;
        if (init) return scope(this.prune(this.joined([init, { ...statement, init: undefined }], rest), earlier));
        const side =
          (statements: Stmt[]): Continuation =>
          (before) =>
            this.prune(this.joined(statements, rest), before);
        return this.fork(condition, side(then.statements), side(statementsOf(otherwise)), earlier);
      }
      case 'switch':
        return this.cases(statement, rest, earlier);
      case 'return': {
        const [first, ...others] = statement.results;
        const isConstant = (expr: Expr): boolean => expr.kind === 'ident' && /^(nil|true|false)$/.test(expr.name);
        if (!others.every(isConstant) || !this.canReturn(statement.results)) return [];
        return this.detour(first, earlier, (detour) => [{ ...this.exit(statement.results, statement), detour }]);
      }
      case 'expr':
      case 'assign': {
        const call = statement.kind === 'expr' ? statement.expr : this.soleValueOf(statement);
        return this.detour(call, earlier, (detour, before) => {
          const run: PathStep = { kind: 'run', statement, detour };
          const after = this.prune(rest, [...before, run]);
          return after.length > 0 ? [run, ...after] : [];
        });
      }
      default:
        return [];
    }
  }

  private fork(condition: Expr, onTrue: Continuation, onFalse: Continuation, earlier: PathStep[]): PathStep[] {
    const decide = (before: PathStep[], detour?: Call): PathStep[] => {
      const fork = { kind: 'fork' as const, condition, whenTrue: [], whenFalse: [], detour };
      const side = (outcome: boolean, next: Continuation): PathStep[] =>
        this.pruning.onlyLikely && this.likelihood.isUnlikely(condition, outcome) ? [] : next([...before, fork]);
      const [whenTrue, whenFalse] = [side(true, onTrue), side(false, onFalse)];
      return whenTrue.length + whenFalse.length > 0 ? [{ ...fork, whenTrue, whenFalse }] : [];
    };
    if (this.permits([condition], earlier)) return decide(earlier);

    const expr = unparen(condition);
    if (expr.kind === 'unary' && expr.op === '!') return this.fork(expr.operand, onFalse, onTrue, earlier);
    if (expr.kind !== 'binary') return this.detour(expr, earlier, (call, before) => decide(before, call));
    const right: Continuation = (before) => this.fork(expr.right, onTrue, onFalse, before);
    if (expr.op === '&&') return this.fork(expr.left, right, onFalse, earlier);
    return expr.op === '||' ? this.fork(expr.left, onTrue, right, earlier) : [];
  }

  private cases(statement: Switch, rest: Rest, earlier: PathStep[]): PathStep[] {
    // A cut clause could leave a variable of the head unused.
    if (statement.init || !this.permits(headOf(statement), earlier)) return [];
    const cases = { kind: 'cases' as const, statement, clauses: [] };
    const hasDefault = statement.clauses.some(({ values }) => values.length === 0);
    const bodies = [...statement.clauses.map(({ body }) => body), ...(hasDefault ? [] : [[]])];
    const clauses = bodies.map((body) => this.prune(this.joined(body, rest), [...earlier, cases]));
    if (!hasDefault && clauses.at(-1)?.length === 0) clauses.pop();
    return clauses.some((steps) => steps.length > 0) ? [{ ...cases, clauses }] : [];
  }

  private detour(
    expr: Expr | undefined,
    earlier: PathStep[],
    next: (call: Call, earlier: PathStep[]) => PathStep[],
  ): PathStep[] {
    const call = expr && unparen(expr);
    if (call?.kind !== 'call' || this.questions >= MOST_QUESTIONS) return [];
    const { guard, helper } = this.pruning.detourAround(this.body, call) ?? {};
    if (!(guard ?? helper) || !this.permits(operandsOf(call), earlier)) return [];
    let steps = next(call, earlier);
    if (steps.length === 0) return [];
    if (helper) steps = [{ ...helper, then: steps }];
    return guard ? [{ ...guard, then: steps }] : steps;
  }

  /** The one value of an assignment to plain local variables. */
  private soleValueOf(statement: Extract<Stmt, { kind: 'assign' }>): Expr | undefined {
    const isLocal = (target: Expr): boolean => {
      const variable = target.kind === 'ident' ? variableOf(this.body, target) : undefined;
      if (!variable) return isBlank(target);
      return variable.site.node === target || this.locals.isIsolated(variable);
    };
    const { op, left, right } = statement;
    const isPlain = (op === '=' || op === ':=') && right.length === 1 && left.every(isLocal);
    return isPlain && this.isCopyable(statement) ? right[0] : undefined;
  }

  private release({ statements, end }: Rest): PathStep[] {
    const last = statements.find(({ kind }) => kind === 'return');
    const tail = last ? statements.slice(0, statements.indexOf(last)) : statements;
    if ((!last && end !== 'function') || !tail.every((statement) => this.isCopyable(statement))) return [];
    const results = last?.kind === 'return' ? last.results : [];
    const isFixedInPlace = (node: Node): boolean =>
      node.kind === 'labeled' ||
      node.kind === 'branch' ||
      (node.kind === 'return' && node.results.length === 0 && !this.isVoid()) ||
      (node.kind === 'call' && lockCallOf(this.body, node) !== undefined);
    if (everyNodeOf([...tail, ...results]).some(isFixedInPlace)) return [];
    // A function with results that does not end in a `return` ends in a statement that never finishes.
    if (!last && !this.isVoid()) return [{ kind: 'release', tail }];
    return this.canReturn(results) ? [{ kind: 'release', tail, exit: this.exit(results, last) }] : [];
  }

  private joined(statements: Stmt[], rest: Rest): Rest {
    const { statements: later, end } = canFollow(this.body, statements, rest.statements) ? rest : NOTHING_MORE;
    return { statements: [...statements, ...later], end };
  }

  private exit(results: Expr[], statement?: Stmt): Exit {
    const isLast = !statement || (this.region.end === 'function' && statement === this.region.statements.at(-1));
    return { kind: 'exit', results, isLast };
  }

  /** A copy sets named results after it lets go of the lock, and spells out those of a bare `return`. */
  private canReturn(values: Expr[]): boolean {
    const { results } = parametersOf(this.body);
    const named = results.filter(({ name }) => name !== '' && name !== '_');
    return (
      named.every((each) => this.locals.isUnshared(each)) && (values.length > 0 || named.length === results.length)
    );
  }

  private isCopyable(statement: Stmt): boolean {
    if (statement.kind === 'assign') return this.locals.canRedeclare(statement, this.locals.reusedBy(statement));
    // One line of a group cannot be copied without its keyword.
    if (statement.kind === 'const' || statement.kind === 'typeDecl') return false;
    const call = statement.kind === 'expr' ? unparen(statement.expr) : undefined;
    return call?.kind !== 'call' || !neverReturns(this.body, call);
  }

  /** An iterator goes on after a `return` in its loop, and so would run after the copy has let go. */
  private isPlainRange(operand: Expr): boolean {
    const { kind } = underlyingOf(this.pruning.program, this.body, operand);
    return ['slice', 'array', 'map', 'pointer', 'basic'].includes(kind);
  }

  private isVoid(): boolean {
    return parametersOf(this.body).results.length === 0;
  }

  private permits(parts: Node[], earlier: PathStep[]): boolean {
    const { body } = this;
    const recovers = everyNodeOf(parts).some((node) => node.kind === 'call' && builtinOf(body, node) === 'recover');
    if (recovers || this.questions++ >= MOST_QUESTIONS) return false;
    return this.pruning.permits({
      body,
      parts,
      earlier: earlier.flatMap(partsOfStep),
      mayAssign: mayAssignIn({ body, shadowed: this.shadowed }, earlier),
    });
  }
}

/** The shadowed variables, and those that hold the results of a detour. */
export function mayAssignIn({ body, shadowed }: Pick<Attempt, 'body' | 'shadowed'>, steps: PathStep[]): Set<Variable> {
  const targets = steps.flatMap((step) => (step.kind === 'run' && step.detour ? assignedBy(body, step.statement) : []));
  return new Set([...shadowed, ...targets.flatMap((target) => variableOf(body, target) ?? [])]);
}

function statementsOf(otherwise: If['otherwise']): Stmt[] {
  return !otherwise ? [] : otherwise.kind === 'block' ? otherwise.statements : [otherwise];
}

function scope(steps: PathStep[]): PathStep[] {
  return steps.length > 0 ? [{ kind: 'scope', steps }] : [];
}
