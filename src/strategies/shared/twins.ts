// A section that locks through a wrapper is patched through a twin of that wrapper: a function beside it that tests the
// same switch, and then takes the lock in the strategy's way. The wrapper stays as it is, for its other callers.
//
//   func (g *guard) RLock() {          func (g *guard) elidedRLock() optilib.Token {
//       if !g.off {                        if !g.off {
//           g.rw.RLock()                       return g.rw.ElidedRLock()
//       }                                  }
//   }                                      return optilib.Token{}
//                                      }

import { outermost, type Body } from '../../analysis/code/bodies.js';
import { firstOf } from '../../analysis/code/collections.js';
import { isExported, withoutPointer } from '../../analysis/code/expressions.js';
import { releases, type LockCall, type Wrapper } from '../../analysis/code/lock-calls.js';
import { clueAt, positionIn, sourceOf } from '../../analysis/code/places.js';
import { objection, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';
import type { Piece } from '../../analysis/model.js';
import { covers, lineAt } from '../../edit/edits.js';
import { freshName } from '../../edit/names.js';
import { identifiersIn } from '../../edit/tree.js';
import type { Entity, Field } from '../../go/types.js';
import { isInside } from '../../support/paths.js';
import type { DraftEdit, PatchSite, Undo, Violation } from '../strategy.js';
import { insertIn, replaceIn } from './edits.js';
import { embeddersOf } from './embedders.js';
import { markersByLine, markerText, type Marker } from './markers.js';

/** How one strategy's twins differ from their wrappers. */
export interface TwinStyle {
  word: string;
  /** The mutex's method that the twin of this wrapper calls, if such a wrapper has twins. */
  method(wrapper: Wrapper): string | undefined;
  /** The twin's name, whose first letter is then made to suit its callers. */
  name(wrapper: Wrapper): string;
  /** The type of what a lock hands to its unlock. */
  token?(at: Body): Piece[];
}

export interface TwinSite extends PatchSite {
  twin: Wrapper;
}

/** What the call has to call instead. */
export function nameAfterPatch(judge: Judge, style: TwinStyle, { wrapper, body }: LockCall, method: string): string {
  return wrapper ? (existingTwin(judge, style, wrapper, body)?.func.name ?? newName(style, wrapper, body)) : method;
}

/** The call's own text up to the name of the method or function: `c.mu.` in `c.mu.Lock()`. */
export function textBeforeName({ body, call: { callee } }: LockCall): string {
  return callee.kind === 'selector' ? `${sourceOf(body, callee.operand)}.` : '';
}

function namesOf(style: TwinStyle, wrapper: Wrapper): { exported: string; unexported: string } {
  const name = style.name(wrapper);
  const [first, rest] = [name.slice(0, 1), name.slice(1)];
  return { exported: first.toUpperCase() + rest, unexported: first.toLowerCase() + rest };
}

function newName(style: TwinStyle, wrapper: Wrapper, caller: Body): string {
  return namesOf(style, wrapper)[caller.pkg === wrapper.body.pkg ? 'unexported' : 'exported'];
}

function isTwinOf(style: TwinStyle, twin: Wrapper, wrapper: Wrapper): boolean {
  const { callee } = twin.inner.call;
  return (
    Object.values(namesOf(style, wrapper)).includes(twin.func.name) &&
    callee.kind === 'selector' &&
    callee.name.name === style.method(wrapper) &&
    twin.func.owner === wrapper.func.owner &&
    twin.body.pkg === wrapper.body.pkg &&
    twin.inner.target.origin === wrapper.inner.target.origin &&
    twin.inner.target.name === wrapper.inner.target.name &&
    twin.fields.length === wrapper.fields.length &&
    twin.fields.every(({ variable }, i) => variable === wrapper.fields[i]?.variable) &&
    twin.switch?.key === wrapper.switch?.key
  );
}

function existingTwin({ wrappers }: Judge, style: TwinStyle, wrapper: Wrapper, caller: Body): Wrapper | undefined {
  const isCallable = ({ func }: Wrapper): boolean => isExported(func.name) || caller.pkg === func.site.pkg;
  return wrappers.find((each) => isCallable(each) && isTwinOf(style, each, wrapper));
}

/** The wrapper that a twin was made from. */
export function originalOf({ wrappers }: Judge, style: TwinStyle, twin: Wrapper): Wrapper | undefined {
  return wrappers.find((each) => !each.inner.elided && isTwinOf(style, twin, each));
}

export function objectionToTwins(judge: Judge, style: TwinStyle, { operations }: Candidate): Objection | undefined {
  const { program, publicApi } = judge.survey;
  return firstOf(operations, ({ lock }) => {
    const { wrapper, body, call, receiver } = lock;
    if (!wrapper) return undefined;
    const { func } = wrapper;
    const twin = existingTwin(judge, style, wrapper, body);
    const name = twin?.func.name ?? newName(style, wrapper, body);
    const refuse = (problem: string): Objection | undefined => objection('wrapper', clueAt(body, call, problem));
    if (!twin && isExported(name) && publicApi.entities.has(func))
      return refuse(`needs a new ${name} in the exported API`);

    const inScope: (Entity | undefined)[] = func.owner
      ? [body.info.typeOf(receiver), func.owner.type].flatMap((type) => {
          const member = program.lookup(type, name, body.pkg);
          return member ? [member.kind === 'method' ? member.func : undefined] : [];
        })
      : program.entitiesOf(func.site.pkg).filter((entity) => 'name' in entity && entity.name === name);
    const isLocalName =
      !func.owner && !twin && identifiersIn([outermost(body).node]).some((ident) => ident.name === name);
    const isTaken = isLocalName || inScope.some((entity) => !twin || entity !== twin.func);
    const mayClash = !twin && (isWantedTwice(judge, style, wrapper) || mayCatchCalls(judge, wrapper, name));
    return isTaken || mayClash ? refuse(`needs the name ${name}, which is taken`) : undefined;
  });
}

/** `hold` and `Hold` would get the same twin. */
function isWantedTwice({ wrappers }: Judge, style: TwinStyle, wrapper: Wrapper): boolean {
  return wrappers.some(
    (other) =>
      other.func !== wrapper.func &&
      other.func.owner === wrapper.func.owner &&
      other.body.pkg === wrapper.body.pkg &&
      style.method(other) !== undefined &&
      namesOf(style, other).exported === namesOf(style, wrapper).exported,
  );
}

/** A new method also goes to each struct that embeds its type, where it could hide another, and it may fit an interface. */
function mayCatchCalls(judge: Judge, { func: { owner }, body }: Wrapper, name: string): boolean {
  if (!owner) return false;
  const { program, values } = judge.survey;
  const isOwner = ({ type }: Field): boolean => {
    const named = withoutPointer(type);
    return named.kind === 'named' && named.decl === owner;
  };
  return (
    values.isCalledThroughInterface(name) ||
    embeddersOf(judge, isOwner).some(({ type }) => program.lookup(type, name, body.pkg) !== undefined)
  );
}

/** The twins that the section's calls need and that are not there yet. */
export function twinEdits(judge: Judge, style: TwinStyle, section: Candidate): DraftEdit[] {
  const wrappers = new Set(section.operations.flatMap(({ lock }) => lock.wrapper ?? []));
  return [...wrappers]
    .filter((wrapper) => !existingTwin(judge, style, wrapper, section.body))
    .map((wrapper) => {
      const { file, node } = wrapper.body;
      const line = lineAt(file.text, node.end);
      const lines = twinLines(style, wrapper, newName(style, wrapper, section.body));
      // A comment may follow the wrapper on its line, and one that goes on must not be cut.
      const at = /^\s*(\/\/.*)?$/.test(file.text.slice(node.end, line.end)) ? line.end : node.end;
      const end = at === line.end ? [] : [line.newline];
      return insertIn(wrapper.body, at, line.newline, ...lines.flatMap((pieces) => [line.newline, ...pieces]), ...end);
    });
}

function twinLines(style: TwinStyle, wrapper: Wrapper, name: string): Piece[][] {
  const { body, func, inner, switch: test } = wrapper;
  const decl = func.site.node;
  const type = style.token?.(body);
  const used = new Set(identifiersIn([decl]).map((ident) => ident.name));
  const token = type && releases(inner.op) ? freshName('token', (each) => used.has(each)) : '';
  const result = type && !token ? type : undefined;

  const signature = ['(', ...(token && type ? [token, ' ', ...type] : []), ')', ...(result ? [' ', ...result] : [])];
  const act = [`${result ? 'return ' : ''}${textBeforeName(inner)}${style.method(wrapper)}(${token})`];
  const skip = result ? ['return ', ...result, '{}'] : ['return'];
  const [inside, after] = test?.skips ? [skip, act] : [act, result && skip];
  const statements = test
    ? [[`if ${sourceOf(body, test.condition)} {`], ['\t', ...inside], ['}'], ...(after ? [after] : [])]
    : [act];
  return [
    [markerText(style.word, 1, `${func.name}, for the sections that gocc patched. Change both together.`)],
    [body.file.text.slice(decl.start, decl.name.start), name, ...signature, ' {'],
    ...statements.map((statement) => ['\t', ...statement]),
    ['}'],
  ];
}

export function locateTwins(judge: Judge, style: TwinStyle, markers: Marker[]): TwinSite[] {
  const markersOn = markersByLine(markers.filter(({ word }) => word === style.word));
  return judge.wrappers.flatMap((twin) => {
    const { body, func, inner } = twin;
    const own = markersOn(body, body.node);
    const site = {
      at: body,
      node: func.site.node.name,
      markers: own,
      family: judge.familyOf(inner),
      sections: [],
      twin,
    };
    return own.length > 0 ? site : [];
  });
}

export function isTwinSite(site: PatchSite): site is TwinSite {
  return 'twin' in site;
}

/** Whether the site is the call inside one of the twins. */
export function isInTwin({ at, node }: PatchSite, twins: TwinSite[]): boolean {
  return twins.some(({ twin: { body } }) => body.file === at.file && covers(body.node, node));
}

export function recheckTwin(judge: Judge, style: TwinStyle, { twin, at, node }: TwinSite): Violation[] {
  if (originalOf(judge, style, twin)) return [];
  return [{ level: 'error', reason: 'stale-twin', chain: [clueAt(at, node, 'has no wrapper that does the same')] }];
}

export function removeTwin(judge: Judge, { twin, family, markers: [marker] }: TwinSite): Undo {
  const { dir } = judge.survey.program;
  const { body, func } = twin;
  const outside = family?.calls.find((call) => call.wrapper === twin && !isInside(dir, call.body.file.path));
  if (outside) return { kept: `${func.name} stays, because ${positionIn(dir, outside.body, 0).file} calls it.` };
  const start = marker?.node.start ?? body.node.start;
  const gap = /(\r?\n){0,2}$/.exec(body.file.text.slice(Math.max(start - 4, 0), start))?.[0] ?? '';
  return { edits: [replaceIn(body, { start: start - gap.length, end: body.node.end })] };
}
