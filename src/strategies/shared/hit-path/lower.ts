// Turns the steps of an attempt into Go statements.

import type { Program } from '../../../go/program.js';
import type { Assign, Expr, Stmt, ValueDecl } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { unparen } from '../../../go/walk.js';
import { parametersOf } from '../../../analysis/code/bodies.js';
import { variableOf } from '../../../analysis/code/expressions.js';
import { declaredBy } from '../../../analysis/hit-paths/locals.js';
import { cannotPanic } from '../../../analysis/hit-paths/panics.js';
import {
  headOf,
  type Attempt,
  type Cases,
  type Exit,
  type Guard,
  type HelperCall,
  type Loop,
  type PathStep,
} from '../../../analysis/hit-paths/steps.js';
import { line, scoped, simple, when, type Statement } from './layout.js';
import { namesForResults } from './names.js';
import type { CopiedSource } from './source.js';
import { Usage } from './usage.js';

/** What differs between a copy that stands in its function, one in a function literal, and a helper's. */
export interface Form {
  /** A new local variable. */
  local(wanted: string): string;
  /** The name of a helper's copy. */
  nameOf(helper: Attempt): string;
  /** The statements for a hit. `texts` are the values to return, one for each of `results` if there are any. */
  exit(results: Expr[], texts: string[]): Statement[];
  /** The statement for a hit that goes on after the original. The variables that it assigns then have to be the real ones. */
  resume?: Statement;
  /** The statements for an unlock that is not deferred, and those that follow it. */
  release(tail: Statement[]): Statement[];
}

export class Lowering {
  constructor(
    private readonly program: Program,
    private readonly attempt: Attempt,
    private readonly form: Form,
    /** The way to the mutex, on which no pointer is nil. */
    private readonly lockPath: string[] = [],
  ) {}

  /** For a scope of its own, with copies of the outer variables that it assigns. */
  inNewScope(source: CopiedSource): Statement[] {
    const { steps, shadowed } = this.attempt;
    const usage = new Usage(this.attempt);
    const copies = [...shadowed];
    const redeclared = steps.map((step, index) => this.asDeclaration(step, steps.slice(0, index)));
    const statements = this.list(redeclared, source, usage);
    const needed = copies.filter((variable) => usage.assigned.has(variable));
    if (needed.length === 0) return statements;
    const names = needed.map(({ name }) => name).join(', ');
    const unread = needed.filter((variable) => !usage.read.has(variable)).map(({ name }) => line(`_ = ${name}`));
    const redeclares = redeclared.some((step) => this.declaredIn(step).some((variable) => needed.includes(variable)));
    return [simple(`${names} := ${names}`), ...unread, ...(redeclares ? scoped(statements) : statements)];
  }

  /** For a copy that assigns the outer variables themselves, with a list of those. */
  inPlace(source: CopiedSource): { statements: Statement[]; assigned: Variable[] } {
    const usage = new Usage(this.attempt);
    const statements = this.list(this.attempt.steps, source, usage);
    return { statements, assigned: [...this.attempt.shadowed].filter((variable) => usage.assigned.has(variable)) };
  }

  /** For the body of a function with the same parameters and results. */
  inOwnFunction(source: CopiedSource): Statement[] {
    const { receiver, params, results } = parametersOf(this.attempt.body);
    return this.list(this.attempt.steps, source, new Usage(this.attempt), [receiver, ...params, ...results]);
  }

  /** `v, ok = m[k]` at the very start needs no copies of v and ok: `:=` will do. */
  private asDeclaration(step: PathStep, earlier: PathStep[]): PathStep {
    if (earlier.length > 0 || step.kind !== 'run' || step.statement.kind !== 'assign') return step;
    const { statement } = step;
    const canDeclare = statement.op === '=' && this.attempt.locals.canRedeclare(statement);
    return canDeclare ? { ...step, statement: { ...statement, op: ':=' } } : step;
  }

  private declaredIn(step: PathStep): Variable[] {
    const statements = step.kind === 'run' ? [step.statement] : step.kind === 'release' ? step.tail : [];
    return statements.flatMap(declaredBy).flatMap((name) => variableOf(this.attempt.body, name) ?? []);
  }

  private list(
    steps: PathStep[],
    source: CopiedSource,
    usage: Usage,
    inScope: (Variable | undefined)[] = [],
  ): Statement[] {
    const statements: Statement[] = [];
    for (const [index, step] of [...steps.entries()].reverse()) {
      const declared = [...inScope, ...steps.slice(0, index).flatMap((earlier) => this.declaredIn(earlier))];
      statements.unshift(...this.step(step, source, usage, declared));
    }
    return statements;
  }

  private nested(steps: PathStep[], source: CopiedSource, usage: Usage): Statement[] {
    const own = new Usage(this.attempt);
    const statements = this.list(steps, source, own);
    usage.merge(own);
    return statements;
  }

  private step(step: PathStep, source: CopiedSource, usage: Usage, inScope: (Variable | undefined)[]): Statement[] {
    switch (step.kind) {
      case 'run':
        return this.run(step.statement, source, usage, inScope);
      case 'scope':
        return scoped(this.nested(step.steps, source, usage));
      case 'fork': {
        const [yes, no] = [this.nested(step.whenTrue, source, usage), this.nested(step.whenFalse, source, usage)];
        usage.add([step.condition]);
        const isInverted = yes.length === 0 && no.length > 0;
        const standsAlone = this.attempt.body.info.typeOf(step.condition).kind !== 'basic';
        return [
          isInverted
            ? when({ ...source.negation(step.condition), standsAlone }, no)
            : when({ ...source.condition(step.condition), standsAlone }, yes, no),
        ];
      }
      case 'loop':
      case 'cases':
        return [this.compound(step, source, usage)];
      case 'exit':
        if (step.resumes && this.form.resume) return [this.form.resume];
        return this.form.exit(step.results, this.resultTexts(step, source, usage));
      case 'release': {
        const results = step.exit && this.resultTexts(step.exit, source, usage);
        const tail = this.list(
          step.tail.map((statement) => ({ kind: 'run', statement })),
          source,
          usage,
          inScope,
        );
        return this.form.release([...tail, ...(results ? [returning(results)] : [])]);
      }
      case 'guard':
        return this.guard(step, source, usage);
      case 'helper':
        return this.helperCall(step, source, usage);
    }
  }

  private resultTexts({ results }: Exit, source: CopiedSource, usage: Usage): string[] {
    usage.add(results);
    if (results.length > 0) return results.map((result) => source.textOf(result));
    const named = parametersOf(this.attempt.body).results;
    for (const variable of named) usage.read.add(variable);
    return named.map(({ name }) => name);
  }

  private run(statement: Stmt, source: CopiedSource, usage: Usage, inScope: (Variable | undefined)[]): Statement[] {
    if (statement.kind === 'var' || (statement.kind === 'assign' && statement.op === ':=')) {
      return this.declaration(statement, source, usage, inScope);
    }
    usage.add([statement]);
    return [line(source.textOf(statement))];
  }

  private declaration(
    statement: Assign | ValueDecl,
    source: CopiedSource,
    usage: Usage,
    inScope: (Variable | undefined)[],
  ): Statement[] {
    const values = statement.kind === 'assign' ? statement.right : statement.values;
    const { names, declaresAny, discards } = this.targets(declaredBy(statement), usage, inScope);
    const context = { program: this.program, body: this.attempt.body, lockPath: this.lockPath };
    if (names.every((name) => name === '_') && cannotPanic(context, values)) return [];

    const type = statement.kind === 'assign' ? [] : (statement.type ?? []);
    usage.add([type, values].flat());
    const rest = source.textOf({ start: [type, values].flat()[0]?.start ?? statement.end, end: statement.end });
    if (statement.kind === 'assign')
      return [simple(`${names.join(', ')} ${declaresAny ? ':=' : '='} ${rest}`), ...discards];
    return [line(`var ${names.join(', ')} ${statement.type ? '' : '= '}${rest}`), ...discards];
  }

  /** The left side of a declaration, with `_` for what is not used later. */
  private targets(
    declared: Expr[],
    usage: Usage,
    inScope: (Variable | undefined)[],
  ): { names: string[]; declaresAny: boolean; discards: Statement[] } {
    const discards: Statement[] = [];
    let declaresAny = false;
    const names = declared.map((name) => {
      const variable = variableOf(this.attempt.body, name);
      if (!variable) return '_';
      if (inScope.includes(variable)) {
        usage.assigned.add(variable);
        return variable.name;
      }
      const use = usage.declare(variable);
      if (use === 'only-assigned') discards.push(line(`_ = ${variable.name}`));
      declaresAny ||= use !== 'none' && variable.name !== '_';
      return use === 'none' ? '_' : variable.name;
    });
    return { names, declaresAny, discards };
  }

  private compound(step: Loop | Cases, source: CopiedSource, usage: Usage): Statement {
    const { statement } = step;
    const bodies = (step.kind === 'loop' ? [step.body] : step.clauses).map((steps) =>
      this.nested(steps, source, usage),
    );
    usage.addHeads(headOf(statement));
    if (statement.kind === 'for' || statement.kind === 'range') {
      const head = source.textOf({ start: statement.start, end: statement.body.start }).trimEnd();
      return { kind: 'braced', head, clauses: bodies.map((body) => ({ body })) };
    }
    const subject =
      statement.kind === 'switch'
        ? statement.tag && source.textOf(statement.tag)
        : `${statement.binding ? `${statement.binding.name} := ` : ''}${source.textOf(statement.operand)}.(type)`;
    const head = ['switch', statement.init && `${source.textOf(statement.init)};`, subject].filter(Boolean).join(' ');
    const clauses = bodies.map((body, index) => {
      const values = statement.clauses[index]?.values ?? [];
      return {
        label: values.length > 0 ? `case ${values.map((value) => source.textOf(value)).join(', ')}:` : 'default:',
        body,
      };
    });
    return { kind: 'braced', head, clauses };
  }

  private guard({ receiver, type, then }: Guard, source: CopiedSource, usage: Usage): Statement[] {
    const base = /([\p{L}\d_]+)(\[.*)?$/u.exec(type.replace(/\[.*/, ''))?.[1] ?? 'usual';
    const [value, isIt] = [
      this.form.local('usual'),
      this.form.local(`is${base.replace(/^./, (first) => first.toUpperCase())}`),
    ];
    const body = this.nested(then, source.replacing(receiver, value), usage);
    usage.add([receiver]);
    return scoped([simple(`${value}, ${isIt} := ${source.textOf(receiver)}.(${type})`), when(plain(isIt), body)]);
  }

  private helperCall({ call, helper, then }: HelperCall, source: CopiedSource, usage: Usage): Statement[] {
    const [first, ...later] = then;
    const callee = unparen(call.callee);
    const renamed = source.replacing(callee.kind === 'selector' ? callee.name : callee, this.form.nameOf(helper));
    const hit = this.form.local('hit');
    const declare = (names: string[], body: Statement[]): Statement[] => {
      usage.add([call]);
      if (names.length === 0) return [when(plain(renamed.textOf(call)), body)];
      return scoped([simple(`${[...names, hit].join(', ')} := ${renamed.textOf(call)}`), when(plain(hit), body)]);
    };

    const statement = first?.kind === 'run' ? first.statement : undefined;
    const wanted = namesForResults(parametersOf(helper.body).results);
    if (statement?.kind === 'expr')
      return declare(
        wanted.map(() => '_'),
        this.nested(later, source, usage),
      );
    if (statement?.kind === 'assign' && this.canBind(statement)) {
      const own = new Usage(this.attempt);
      const body = this.list(later, source, own);
      const { names, discards } = this.targets(statement.left, own, []);
      usage.merge(own);
      return declare(names, [...discards, ...body]);
    }
    const temporaries = wanted.map((name) => this.form.local(name));
    return declare(temporaries, this.nested(then, source.replacing(call, temporaries.join(', ')), usage));
  }

  /** Whether the helper's results can go straight into the statement's own variables. */
  private canBind(statement: Assign): boolean {
    return statement.op === ':=' || (!this.form.resume && this.attempt.locals.canRedeclare(statement));
  }
}

export function returning(values: string[]): Statement {
  return line(values.length > 0 ? `return ${values.join(', ')}` : 'return');
}

export function plain(text: string): { text: string; isDisjunction: boolean } {
  return { text, isDisjunction: false };
}
