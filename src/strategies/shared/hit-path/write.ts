// Writes a hit path as Go. It stands in the function itself if it can, and else in a function literal with a deferred
// unlock. A helper's copy is a function of its own, below the helper. readme.md shows each form.

import { identical } from '../../../go/identical.js';
import type { Program } from '../../../go/program.js';
import type { Expr, FuncDecl, FuncLit } from '../../../go/syntax.js';
import { unparen } from '../../../go/walk.js';
import { functionOf, outermost, parametersOf, type Body } from '../../../analysis/code/bodies.js';
import { assignedBy, isInterface, variableOf } from '../../../analysis/code/expressions.js';
import { sourceOf } from '../../../analysis/code/places.js';
import type { HitPath } from '../../../analysis/hit-paths/find.js';
import { everyNodeOf, identifiersOf, isContextTyped } from '../../../analysis/hit-paths/locals.js';
import { cannotPanic, comparesSafely } from '../../../analysis/hit-paths/panics.js';
import type { Resumption } from '../../../analysis/hit-paths/resume.js';
import { spell } from '../../../analysis/hit-paths/spelling.js';
import { detourOf, flatten, listsIn, partsOfStep, withHelpers } from '../../../analysis/hit-paths/steps.js';
import type { Attempt, Exit, PathStep } from '../../../analysis/hit-paths/steps.js';
import type { Piece, Span } from '../../../analysis/model.js';
import { nodesIn } from '../../../analysis/proofs/code.js';
import { binds } from '../../../edit/tree.js';
import type { DraftEdit } from '../../strategy.js';
import { encode, folded, line, scoped, when, type Statement } from './layout.js';
import { Lowering, plain, returning, type Form } from './lower.js';
import { localsOf, namesForResults, namesForValues } from './names.js';
import { conversions } from './skip.js';
import { CopiedSource } from './source.js';

/** How a strategy's copy gets in and out. */
export interface Reader {
  /** The word of its markers. */
  word: string;
  /** The statement that takes the shared lock, and the call that releases it. A copy that takes no lock has none. */
  lock?: { enter: Piece[]; leave: Piece[] };
  /** A condition that has to hold before the copy, and again at each hit. */
  onlyWhile?: Piece[];
  /** The strategy's edits of the original, which the copy gets too. */
  edits?: DraftEdit[];
}

export interface WrittenHitPath {
  statements: Statement[];
  /** For a copy that resumes: the lines that open the `if` around the original. */
  opening?: string[];
  helpers: { original: Body; name: Piece; declaration: Statement }[];
}

/** Nothing, if the copy cannot be written in a form that is known to compile and to mean the same. */
export function writeHitPath(program: Program, path: HitPath, reader: Reader): WrittenHitPath | undefined {
  if (withHelpers(path).some(({ body }) => hidesBooleans(program, body))) return undefined;
  const writer = new Writer(program, path, reader);
  const statements = path.resumption ? undefined : writer.copy();
  const copy = path.resumption ? writer.resuming(path.resumption) : statements && { statements };
  const helpers = new Map(
    withHelpers(path)
      .slice(1)
      .map((helper) => [cutOf(helper), helper]),
  );
  return copy && { ...copy, helpers: [...helpers.values()].map((helper) => writer.helper(helper)) };
}

/** A copy says `true`, `false` and `bool`, and means Go's own. */
function hidesBooleans(program: Program, body: Body): boolean {
  const names = ['true', 'false', 'bool'];
  return (
    names.some((name) => binds(outermost(body).node, name)) ||
    program.entitiesOf(body.pkg).some((entity) => 'name' in entity && names.includes(entity.name))
  );
}

function cutOf({ body, steps }: Attempt): string {
  const describe = (step: PathStep): string =>
    `${step.kind === 'helper' ? cutOf(step.helper) : step.kind}${partsOfStep(step)[0]?.start ?? ''}` +
    listsIn(step)
      .map((list) => `(${list.map(describe).join()})`)
      .join('');
  return `${body.name}(${steps.map(describe).join()})`;
}

class Writer {
  private readonly body: Body;

  constructor(
    private readonly program: Program,
    private readonly path: HitPath,
    private readonly reader: Reader,
  ) {
    this.body = path.body;
  }

  copy(): Statement[] | undefined {
    const { lock, onlyWhile } = this.reader;
    if (onlyWhile) {
      const steps = withHitsLast(this.path.steps);
      const copy = steps && this.canHoistResults() ? this.inline({ ...this.path, steps }) : undefined;
      return copy && [when(plain(encode(...onlyWhile)), copy)];
    }
    if (!lock) return scoped(this.inline(this.path));
    const [enter, leave] = [encode(...lock.enter), encode(...lock.leave)];
    if (this.path.defersUnlock && !this.canUnlockByHand()) return this.inLiteral(enter, leave);
    return [line(enter), ...scoped(this.inline(this.path)), line(leave)];
  }

  /** The copy works on the function's own variables, and a miss puts back what they held. */
  resuming(resumption: Resumption): Omit<WrittenHitPath, 'helpers'> | undefined {
    const { body, path, reader } = this;
    const { hoisted } = resumption;
    const types = hoisted.map(({ type }) => spell(body, type));
    if (!reader.lock || types.includes(undefined)) return undefined;
    const [enter, leave] = [line(encode(...reader.lock.enter)), line(encode(...reader.lock.leave))];
    const lasting = this.localsAt({ start: path.lock.start, end: body.node.end });
    const done = lasting('done');
    const form = { ...this.inlineForm(), resume: line(`${done} = true`) };
    const source = this.sourceIn(body, conversions(body, resumption));
    const { statements, assigned } = new Lowering(this.program, path, form, path.section.first.path.steps).inPlace(
      source,
    );

    const names = assigned.filter((variable) => !hoisted.includes(variable)).map(({ name }) => name);
    const saved = names.map((name) => lasting(`${name}Before`));
    return {
      statements: [
        ...hoisted.map(({ name }, index) => line(`var ${name} ${types[index]}`)),
        line(`${[done, ...saved].join(', ')} := ${['false', ...names].join(', ')}`),
        enter,
        ...scoped(statements),
        leave,
      ],
      opening: [`if !${done} {`, ...(names.length > 0 ? [`\t${names.join(', ')} = ${saved.join(', ')}`] : [])],
    };
  }

  helper(attempt: Attempt): WrittenHitPath['helpers'][number] {
    const { body } = attempt;
    const decl = body.node as FuncDecl;
    const form = this.reportingForm(body, localsOf(body));
    const lowered = new Lowering(this.program, attempt, form).inOwnFunction(this.sourceIn(body));
    const parametersEnd = decl.type.params.at(-1)?.end ?? decl.type.start;
    const signature = { start: decl.name.end, end: closingParenthesis(body.file.text, parametersEnd) + 1 };
    const name = this.helperName(attempt);
    const head = [
      sourceOf(body, { start: decl.start, end: decl.name.start }),
      encode(name),
      sourceOf(body, signature),
      ` ${resultList(body, decl, form.local('hit'), true)}`,
    ].join('');
    return {
      original: body,
      name,
      declaration: { kind: 'braced', head, clauses: [{ body: [...lowered, line('return')] }] },
    };
  }

  private inline(attempt: Attempt): Statement[] {
    const lowering = new Lowering(this.program, attempt, this.inlineForm(), this.path.section.first.path.steps);
    return lowering.inNewScope(this.sourceIn(this.body));
  }

  private inlineForm(): Form {
    const { lock, onlyWhile } = this.reader;
    const release = (tail: Statement[]): Statement[] => {
      if (onlyWhile) return [when(plain(encode(...onlyWhile)), tail)];
      return lock ? [line(encode(...lock.leave)), ...tail] : tail;
    };
    const local = this.localsAt(this.path.lock);
    const exit = (results: Expr[], texts: string[]): Statement[] => {
      const shared = (lock ?? onlyWhile) ? results.filter((result) => !this.isPrivate(result)) : [];
      const names = namesForValues(this.body, shared).map(local);
      const loads = `${names.join(', ')} := ${shared.map((result) => texts[results.indexOf(result)]).join(', ')}`;
      const returned = texts.map((text, index) => names[shared.findIndex((each) => each === results[index])] ?? text);
      return [...(shared.length > 0 ? [line(loads)] : []), ...release([returning(returned)])];
    };
    return { local, nameOf: (helper: Attempt) => encode(this.helperName(helper)), exit, release };
  }

  private inLiteral(enter: string, leave: string): Statement[] | undefined {
    const { body, path } = this;
    const func = functionOf(body);
    if (!func) return undefined;
    const typeNames = identifiersOf(func.type.results.map(({ type }) => type));
    const { receiver, params, results } = parametersOf(body);
    const isHidden = (name: string): boolean =>
      [receiver, ...params, ...results].some((variable) => variable?.name === name) || binds(func.body ?? func, name);
    if (typeNames.some(({ name }) => isHidden(name))) return undefined;

    const form = this.reportingForm(body, this.localsAt(path.lock));
    const literal = encode({ local: 'tryRead', scope: { start: path.lock.start, end: func.end } });
    const lowered = new Lowering(this.program, path, form, path.section.first.path.steps).inNewScope(
      this.sourceIn(body),
    );
    const names = namesForResults(results);
    return [
      {
        kind: 'braced',
        head: `${literal} := func() ${resultList(body, func, form.local('hit'), false)}`,
        clauses: [{ body: [line(enter), line(`defer ${leave}`), ...folded(lowered), line('return')] }],
      },
      names.length === 0
        ? when(plain(`${literal}()`), [returning([])])
        : { ...when(plain('hit'), [returning(names)]), init: `${[...names, 'hit'].join(', ')} := ${literal}()` },
    ];
  }

  /** For a function that returns the original's results, and then whether it was a hit. */
  private reportingForm(body: Body, local: Form['local']): Form {
    const exit = (results: Expr[], texts: string[]): Statement[] => {
      const [only] = results;
      const isSpread = only && body.info.typeOf(only).kind === 'tuple' && !this.isHelperCall(only);
      if (!isSpread) return [returning([...texts, 'true'])];
      const names = namesForResults(parametersOf(body).results).map(local);
      return [line(`${names.join(', ')} := ${texts.join()}`), returning([...names, 'true'])];
    };
    return { local, nameOf: (helper) => encode(this.helperName(helper)), exit, release: (tail) => tail };
  }

  private isHelperCall(expr: Expr): boolean {
    const steps = withHelpers(this.path).flatMap((attempt) => flatten(attempt.steps));
    return steps.some((step) => step.kind === 'helper' && step.call === unparen(expr));
  }

  private localsAt({ start, end }: Span): (wanted: string) => string {
    return (local) => encode({ local, scope: { start, end } });
  }

  /** Two sections share a helper's copy if they cut it alike. */
  private helperName(helper: Attempt): Piece {
    const { name } = (helper.body.node as FuncDecl).name;
    return {
      member: `${name.replace(/^./u, (first) => first.toLowerCase())}Hit`,
      key: `${this.reader.word} ${cutOf(helper)}`,
    };
  }

  private sourceIn(body: Body, more: DraftEdit[] = []): CopiedSource {
    const edits = [...(this.reader.edits ?? []), ...more].filter(({ at }) => at.file === body.file);
    return new CopiedSource(
      this.program,
      body,
      edits.map(({ span, text }) => ({ ...span, text: encode(...text) })),
    );
  }

  /** Whether plain unlocks at each way out do all that the original's deferred one does. */
  private canUnlockByHand(): boolean {
    const { program, body, path } = this;
    const steps = flatten(path.steps);
    const parts = steps.flatMap(partsOfStep);
    const { lock, path: mutex } = path.section.first;
    const staysPut = mutex.variables.every(
      (variable) =>
        path.locals.isUnshared(variable) || ['struct', 'array'].includes(program.underlying(variable.type).kind),
    );
    const names = new Set(identifiersOf([lock.receiver]).map(({ name }) => name));
    const bound = [...nodesIn(parts)].flatMap((node) =>
      node.kind === 'typeSwitch' ? (node.binding ?? []) : assignedBy(body, node),
    );
    const context = { program, body, lockPath: mutex.steps };
    return (
      staysPut &&
      !identifiersOf(bound).some(({ name }) => names.has(name)) &&
      !steps.some(detourOf) &&
      cannotPanic(context, parts) &&
      steps.every(
        (step) => step.kind !== 'cases' || step.statement.kind !== 'switch' || comparesSafely(context, step.statement),
      ) &&
      this.canHoistResults()
    );
  }

  /** Whether `v := result` gives each result that reads shared memory a type that the function can return. */
  private canHoistResults(): boolean {
    const { program, body } = this;
    const { results: wanted } = parametersOf(body);
    const fits = (result: Expr, index: number): boolean => {
      const [type, declared] = [body.info.typeOf(result), wanted[index]?.type];
      if (!declared || isContextTyped(result) || type.kind === 'tuple' || type.kind === 'unknown') return false;
      return identical(type, declared) || isInterface(program, declared);
    };
    return flatten(this.path.steps)
      .filter((step): step is Exit => step.kind === 'exit')
      .every(({ results }) => results.every((result, index) => this.isPrivate(result) || fits(result, index)));
  }

  /** Whether the value is the same after the unlock. */
  private isPrivate(expr: Expr): boolean {
    const { body, path, program } = this;
    return everyNodeOf([expr]).every((node) => {
      if (node.kind === 'ident') {
        const variable = variableOf(body, node);
        return !variable || variable.role === 'field' || path.locals.isUnshared(variable);
      }
      if (node.kind === 'selector') {
        const member = body.info.memberOf(node);
        if (!member) return variableOf(body, node) === undefined;
        const holders = [body.info.typeOf(node.operand), ...member.path.map(({ type }) => type)];
        return member.kind === 'field' && holders.every((type) => program.underlying(type).kind === 'struct');
      }
      return node.kind === 'literal' || node.kind === 'paren' || (node.kind === 'unary' && '!-'.includes(node.op));
    });
  }
}

/** The function's results and one more. Only a helper's copy can keep their names: a literal's would hide the originals. */
function resultList(body: Body, func: FuncDecl | FuncLit, last: string, keepsNames: boolean): string {
  const groups = func.type.results.map(({ names, type }) => {
    const written = names.map(({ name }) => (keepsNames ? name : '_'));
    return `${written.join(', ') || '_'} ${sourceOf(body, type)}`;
  });
  return `(${[...groups, `${last} bool`].join(', ')})`;
}

function closingParenthesis(text: string, from: number): number {
  const skipped = /(?:[^)/]|\/\/.*|\/\*[^]*?\*\/)*/y;
  skipped.lastIndex = from;
  skipped.test(text);
  return skipped.lastIndex;
}

/** The same paths with nothing after any hit, so that a hit that fails its last test runs off the end. */
function withHitsLast(steps: PathStep[]): PathStep[] | undefined {
  const hasHit = (step: PathStep): boolean => flatten([step]).some(({ kind }) => kind === 'exit' || kind === 'release');
  const index = steps.findIndex(hasHit);
  const [step, before, after] = [steps[index], steps.slice(0, index), steps.slice(index + 1)];
  if (!step) return steps;
  if (step.kind === 'exit' || step.kind === 'release') return [...before, step];
  if (step.kind === 'scope') {
    const inner = withHitsLast(step.steps);
    return inner && [...before, { ...step, steps: inner }];
  }
  if (step.kind !== 'fork') return undefined;
  // What cannot move into a branch without meeting its variables is left out, which makes it a miss.
  const [whenTrue, whenFalse] = listsIn(step).map((side) => withHitsLast(side.length === 0 ? after : side));
  return whenTrue && whenFalse && [...before, { ...step, whenTrue, whenFalse }];
}
