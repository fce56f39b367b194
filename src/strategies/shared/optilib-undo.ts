// Finding the calls of optilib that a patch wrote, and taking out their variable. The first release marked only some
// sections, so the calls themselves are the record. Undoing goes by syntax, because the runtime may be gone.

import { walkOwn, type Body } from '../../analysis/code/bodies.js';
import { staticCallee, variableOf } from '../../analysis/code/expressions.js';
import { lockCallOf, RUNTIME_METHODS, type LockCall, type RuntimeApi } from '../../analysis/code/lock-calls.js';
import { clueAt, type Clue, type InFile } from '../../analysis/code/places.js';
import type { Candidate, Judge } from '../../analysis/judge.js';
import type { LockOp } from '../../analysis/model.js';
import { covers, lineAt } from '../../edit/edits.js';
import { pathTo, plainIdentifiersIn, statementsAround } from '../../edit/tree.js';
import { RUNTIME_NAME } from '../../edit/vocabulary.js';
import type { Call, Expr, Node, Selector } from '../../go/syntax.js';
import type { Package } from '../../go/types.js';
import { unparen, walk } from '../../go/walk.js';
import { groupBy } from '../../support/group-by.js';
import type { DraftEdit, PatchSite, Undo, Violation } from '../strategy.js';
import { removeIn } from './edits.js';
import { markersByLine, type Marker } from './markers.js';
import { methodNameOf } from './section.js';

export interface RuntimeCall {
  body: Body;
  call: Call;
  /** The operation that it replaced. */
  op: LockOp;
  /** Absent unless it resolves to a copy of optilib that is in its place. */
  lock?: LockCall;
}

/** The calls of one section, or else a call that is in none. */
export interface RuntimeCallSite extends PatchSite {
  calls: RuntimeCall[];
}

export function locateCalls(judge: Judge, api: RuntimeApi, markers: Marker[]): RuntimeCallSite[] {
  const markersOn = markersByLine(markers);
  const sectionOf = ({ lock }: RuntimeCall): Candidate | undefined => lock && judge.candidateOf(lock);
  const calls = [...resolvedCalls(judge, api), ...unresolvedCalls(judge, api)];
  return [...groupBy(calls, (call) => sectionOf(call) ?? call).values()].flatMap((group) => {
    const [one] = group;
    if (!one) return [];
    const section = sectionOf(one);
    const lock = section?.first.lock ?? one.lock;
    return {
      at: one.body,
      node: methodNameOf(lock ?? one),
      markers: [...new Set(group.flatMap(({ body, call }) => markersOn(body, call)))],
      family: lock && judge.familyOf(lock),
      sections: section ? [section] : [],
      runtime: one.lock && runtimeCalledBy(one.lock.wrapper?.inner ?? one.lock),
      calls: group,
    };
  });
}

function runtimeCalledBy({ body, call }: LockCall): Package | undefined {
  return staticCallee(body, call)?.site.pkg;
}

function resolvedCalls({ survey }: Judge, api: RuntimeApi): RuntimeCall[] {
  const locks = [...survey.lockCalls.values()].flat().filter(({ elided }) => elided === api);
  return locks.map((lock) => ({ body: lock.body, call: lock.call, op: lock.op, lock }));
}

function unresolvedCalls(judge: Judge, api: RuntimeApi): RuntimeCall[] {
  const { packages, bodies } = judge.survey;
  const methods = new Map(Object.entries(RUNTIME_METHODS[api]));
  const mention = new RegExp([...methods.keys()].join('|'));
  const calls: RuntimeCall[] = [];
  for (const pkg of packages) {
    for (const file of pkg.files.filter(({ text }) => mention.test(text))) {
      for (const body of file.decls.flatMap((decl) => bodies.family(bodies.ofDecl(pkg, file, decl)))) {
        walkOwn(body, (call) => {
          const callee = call.kind === 'call' ? unparen(call.callee) : undefined;
          if (call.kind !== 'call' || callee?.kind !== 'selector') return;
          const op = methods.get(callee.name.name);
          if (op && !lockCallOf(body, call) && looksLikeRuntime(judge, body, callee)) calls.push({ body, call, op });
        });
      }
    }
  }
  return calls;
}

/** A method of that name on a type that is missing, or on a copy of the runtime that was moved or disguised. */
function looksLikeRuntime(judge: Judge, body: Body, callee: Selector): boolean {
  const member = body.info.memberOf(callee);
  if (!member) return judge.remember(importsRuntime, judge.survey.packages);
  return member.kind === 'method' && member.func.site.pkg !== body.pkg && hasRuntimeTypes(judge, member.func.site.pkg);
}

function importsRuntime(_: Judge, packages: ReadonlySet<Package>): boolean {
  const imports = [...packages].flatMap(({ files }) => files).flatMap((file) => file.imports);
  return imports.some(({ specs }) => specs.some(({ path }) => path.split('/').at(-1) === RUNTIME_NAME));
}

/** Whether the package declares what one half of optilib does. */
function hasRuntimeTypes({ survey: { program } }: Judge, pkg: Package): boolean {
  const names = new Set(program.entitiesOf(pkg).flatMap((entity) => (entity.kind === 'typeName' ? entity.name : [])));
  return names.has('OptiLock') || ['Mutex', 'RWMutex', 'Token'].every((name) => names.has(name));
}

/** What is wrong with a site that has no section to prove. */
export function violationWithoutSection({ calls }: RuntimeCallSite): Violation[] {
  return calls.map(({ body, call, lock }) => ({
    level: 'error',
    reason: lock ? 'unpaired' : 'runtime-missing',
    chain: [clueAt(body, call, lock ? 'is in no section' : 'does not lead to a copy that gocc wrote')],
  }));
}

export function notAsWritten(at: InFile, node: Clue['node']): Undo {
  return { obstacle: { at, node, text: 'uses the runtime in a way that gocc did not write' } };
}

/** What holds the call, parentheses aside: a statement, in any code that gocc patches or writes. */
export function parentOf({ body, call }: Pick<RuntimeCall, 'body' | 'call'>): Node | undefined {
  return pathTo(body.file, call)
    .slice(0, -1)
    .findLast((node) => node.kind !== 'paren');
}

/**
 * Adds the removal of `var variable optilib.Type` to the edits. `ownUses` gives the uses of the variable that the undo
 * of some call removes, and any other use is an obstacle.
 */
export function withoutState(body: Body, use: Expr, edits: DraftEdit[], ownUses: (node: Node) => Expr[]): Undo {
  if (use.kind === 'ident' && use.name === '_') return { edits };
  const variable = use.kind === 'ident' ? variableOf(body, use) : undefined;
  if (variable?.role !== 'local') return notAsWritten(body, use);

  const name = variable.site.node;
  const scope = statementsAround(body.file, name).filter(({ end }) => end > name.start);
  const declaration = pathTo(body.file, name).findLast((node) => node.kind === 'var');
  const isDeclaredAlone = declaration?.kind === 'var' && covers(declaration.names[0] ?? declaration, name);
  const allowed = new Set<object>(isDeclaredAlone ? [name] : []);
  for (const statement of scope) walk(statement, (node) => ownUses(node).forEach((each) => allowed.add(each)));
  const stray = plainIdentifiersIn(scope).find((ident) => !allowed.has(ident) && variableOf(body, ident) === variable);
  if (stray) return notAsWritten(body, stray);
  if (!isDeclaredAlone) return { edits };
  if (declaration.names.length + declaration.values.length > 1) return notAsWritten(body, declaration);

  const line = lineAt(body.file.text, name.start);
  const keyword = /\bvar[ \t]+$/.exec(body.file.text.slice(line.start, name.start));
  const start = keyword ? line.start + keyword.index : name.start;
  return { edits: [...edits, removeIn(body, { start, end: declaration.end })] };
}

/** The edits of all, unless one has none. */
export function allUndone(undos: Undo[]): Undo {
  const edits = undos.flatMap((undo) => ('edits' in undo ? undo.edits : []));
  const distinct = new Map(edits.map((edit) => [`${edit.span.start} ${edit.span.end}`, edit]));
  return undos.find((undo) => !('edits' in undo)) ?? { edits: [...distinct.values()] };
}
