// Takes a reader's lock calls out, finds the reader again by its markers, and puts the calls back.

import { functionOf, walkOwn, type Body } from '../../../analysis/code/bodies.js';
import { variableOf } from '../../../analysis/code/expressions.js';
import { clueAt, sourceOf } from '../../../analysis/code/places.js';
import { guardFor, guardOf, type Guard, type Owner } from '../../../analysis/fields/guards.js';
import { declaredIn, parentsOf } from '../../../analysis/fields/mentions.js';
import { graphOf } from '../../../analysis/fields/steps.js';
import type { Candidate, Judge } from '../../../analysis/judge.js';
import { rootStep } from '../../../analysis/sections/access-path.js';
import { covers, lineAt, startsLine } from '../../../edit/edits.js';
import type { Block, Node, Stmt } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { walk } from '../../../go/walk.js';
import type { DraftEdit } from '../../strategy.js';
import { insertIn, removeIn, replaceIn } from '../edits.js';
import { markAt, type Marker } from '../markers.js';
import type { Reader } from './reader.js';
import { no, type No } from './reasons.js';
import { between, isAloneOnItsLines, isOnOneLine, linesAbove, linesBelow, listOf } from './text.js';
import { isReaderMarker, isUnlockMarker, marker, wordsOf } from './vocabulary.js';

/** How a reader's lock calls are written, which is what its marker has to record. */
interface Layout {
  /** `c.mu.RLock`. */
  call: string;
  lock: Node;
  unlocks: Node[];
  /** Without one, each unlock leaves a marker. */
  style?: 'defer' | 'next';
  /** The statement after the lock. */
  next?: Stmt;
  /** The section is in a function that is written on one line. */
  isInline: boolean;
}

/** `extra` goes into the marker's detail. */
export function removeLockCalls(
  judge: Judge,
  section: Candidate,
  id: string,
  extra: string[],
  sentence: string,
): DraftEdit[] | No {
  const { body, first } = section;
  const layout = layoutOf(section);
  if (!layout || !isFoundAgain(judge, section, layout))
    return no(
      'rewrite-form',
      clueAt(body, first.lock.call, 'starts a section that revert could not restore as it is written'),
    );

  const { call, lock, unlocks, style, next, isInline } = layout;
  const { text } = body.file;
  const isCommented = !isInline && !isAloneOnItsLines(body, lock);
  const gap = lineAt(text, lineAt(text, ((style === 'defer' && unlocks[0]) || lock).end).next);
  const isSpaced = !isInline && gap.text === '';
  const removeUnlock = (unlock: Node): DraftEdit[] => {
    if (isInline && style === 'next' && next) return [replaceIn(body, { start: next.end, end: unlock.end })];
    const note = style ? [] : [markAt(body, unlock.start, marker(id, ['unlock'], 'the lock-free read ends here.'))];
    return [...note, removeIn(body, unlock)];
  };
  return [
    markAt(
      body,
      lock.start,
      marker(id, [call, style, isCommented && 'commented', isSpaced && 'spaced', ...extra], sentence),
    ),
    removeIn(body, lock),
    ...(isSpaced ? [replaceIn(body, { start: gap.start, end: gap.next })] : []),
    ...unlocks.flatMap(removeUnlock),
  ];
}

function layoutOf({ body, operations, pairing, first }: Candidate): Layout | undefined {
  const [lock, ...unlocks] = operations.flatMap(({ node }) => node.syntax ?? []);
  const [unlock] = unlocks;
  const list = lock && listOf(body, lock);
  const call = sourceOf(body, first.lock.call.callee);
  if (!lock || !list || !unlock || pairing.locks.length > 1 || !/^[\p{L}\p{N}_.]+$/u.test(call)) return undefined;
  const isDeferred = unlock.kind === 'defer';
  const isUsual = (each: Node): boolean =>
    sourceOf(body, each) === `${isDeferred ? 'defer ' : ''}${unlockCall(call)}` && listOf(body, each) !== undefined;
  if (sourceOf(body, lock) !== `${call}()` || !unlocks.every(isUsual)) return undefined;

  const at = list.findIndex((statement) => statement === lock);
  const next = list[at + 1];
  const isInline = !startsLine(body.file.text, lock.start);
  const follows = (before: Node | undefined): boolean =>
    before !== undefined &&
    (isInline ? /^; $/ : /^( +\/\/.*)?\r?\n[ \t]*$/).test(between(body, before.end, unlock.start));
  const isNext = unlocks.length === 1 && list[at + 2] === unlock && follows(next);
  const style = isDeferred ? (follows(lock) ? 'defer' : undefined) : isNext ? 'next' : undefined;
  const restOfLine = between(body, lock.end, lineAt(body.file.text, lock.end).end);
  const isPlain = isInline
    ? style && at === 0 && firstBlockOnLine(body, lock.start)?.statements === list && isOnOneLine(body, body.node)
    : (style ?? !isDeferred) &&
      /^( +\/\/.*)?$/.test(restOfLine) &&
      unlocks.every((each) => isAloneOnItsLines(body, each));
  return isPlain ? { call, lock, unlocks, style, next, isInline } : undefined;
}

/** Whether `unlockedReaders` will find the same code, and the same mutex, from the markers alone. */
function isFoundAgain(judge: Judge, section: Candidate, { call, lock, unlocks, style }: Layout): boolean {
  const ends = style === 'defer' ? [] : unlocks.map(({ start }) => start);
  const parts = partsBetween(judge, section.body, lock.end, ends).filter((part) => !unlocks.includes(part));
  const isSameCode = parts.length === section.parts.length && parts.every((part) => section.parts.includes(part));
  return isSameCode && guardNamed(judge, section.body, call, parts)?.guard === guardOf(judge, section);
}

function unlockCall(lockCall: string): string {
  return `${lockCall.replace(/Lock$/, 'Unlock')}()`;
}

function firstBlockOnLine({ file }: Pick<Body, 'file'>, offset: number): Block | undefined {
  const line = lineAt(file.text, offset);
  const decl = file.decls.find((each) => each.start <= line.end && line.start <= each.end);
  let found: Block | undefined;
  if (decl)
    walk(
      decl,
      (node) =>
        void (found ??= node.kind === 'block' && node.start >= line.start && node.start < line.end ? node : undefined),
    );
  return found;
}

/** The steps after `start`, up to the last of `ends`. Any other end leaves out the rest of its own block. */
function partsBetween(judge: Judge, body: Body, start: number, ends: number[]): Node[] {
  const last = ends.length > 0 ? Math.max(...ends) : Infinity;
  const gaps = ends.map((end) => ({ start: end, end: endOfListAround(body, end) }));
  return (graphOf(judge, body)?.nodes ?? [])
    .flatMap(({ syntax }) => syntax ?? [])
    .filter((part) => part.start >= start && part.start < last && !gaps.some((gap) => covers(gap, part)))
    .sort((a, b) => a.start - b.start);
}

function endOfListAround(body: Body, offset: number): number {
  const owner = parentsOf(body, { start: offset - 1, end: offset + 1 }).find(
    (node) => node.kind === 'block' || 'clauses' in node,
  );
  const next = owner && 'clauses' in owner ? owner.clauses.find((clause) => clause.start > offset) : undefined;
  return next?.start ?? owner?.end ?? offset;
}

/** What `c.mu.RLock` stands for, where `c` is a variable that the parts use, or else one of the package. */
function guardNamed(judge: Judge, body: Body, call: string, parts: Node[]): { guard: Guard; owner: Owner } | undefined {
  const { program } = judge.survey;
  const [rootName, ...names] = call.split('.');
  const start = parts[0]?.start ?? 0;
  const used: Variable[] = [];
  walkOwn(body, (node) => {
    const variable = node.kind === 'ident' && node.name === rootName && node.start >= start && variableOf(body, node);
    if (variable && variable.role !== 'field' && (variable.role === 'global' || variable.site.node.start < start))
      used.push(variable);
  });
  const root = used[0] ?? declaredIn(judge, body.pkg).find(({ name }) => name === rootName);
  if (root?.kind !== 'variable') return undefined;
  const variables = [root];
  let { type } = root;
  for (const name of names) {
    const member = program.lookup(type, name, body.pkg);
    if (!member) return undefined;
    variables.push(
      ...[...member.path, ...(member.kind === 'field' ? [member.field] : [])].map(({ variable }) => variable),
    );
    if (member.kind === 'field') ({ type } = member.field);
  }
  const mutex = variables.pop();
  const guard = mutex && guardFor(judge, mutex);
  const steps = variables.map((variable, i) => (i === 0 ? rootStep(variable) : `.${variable.name}`));
  return guard && { guard, owner: { steps, variables } };
}

export interface UnlockedReader {
  markers: [Marker, ...Marker[]];
  body: Body;
  mode: 'Lock' | 'RLock';
  /** Absent if the marker no longer names a mutex, or no code follows it. */
  found?: { guard: Guard; reader: Reader; first: Stmt };
}

export function unlockedReaders(judge: Judge, markers: Marker[]): UnlockedReader[] {
  return markers.flatMap((own, index): UnlockedReader[] => {
    const isInline = !startsLine(own.at.file.text, own.node.start);
    const start = isInline ? (firstBlockOnLine(own.at, own.node.start)?.start ?? -1) + 1 : own.node.end;
    const body = isReaderMarker(own) ? bodyAround(judge, own, start) : undefined;
    if (!body) return [];
    const [call = '', style] = wordsOf(own);
    const following = markers
      .slice(index + 1)
      .filter((each) => each.at.file === own.at.file && covers(body.node, each.node));
    const nextReader = following.findIndex(isReaderMarker);
    const unlocks = following.slice(0, nextReader < 0 ? undefined : nextReader).filter(isUnlockMarker);

    const end = endOfListAround(body, start);
    const lists = parentsOf(body, { start: start - 1, end: start + 1 }).flatMap((node) =>
      node.kind === 'block'
        ? [node.statements]
        : 'clauses' in node
          ? [node.clauses.flatMap((clause) => clause.body)]
          : [],
    );
    const first = lists[0]?.find((statement) => statement.start >= start && statement.start < end);
    const ends =
      style === 'defer' ? [] : style === 'next' ? [first?.end ?? start] : unlocks.map(({ node }) => node.start);
    const parts = style === 'defer' || ends.length > 0 ? partsBetween(judge, body, start, ends) : [];
    const named = first && parts.length > 0 ? guardNamed(judge, body, call, parts) : undefined;
    const found = named &&
      first && { guard: named.guard, reader: { code: { body, parts }, owner: named.owner, unlockedAt: start }, first };
    return [{ markers: [own, ...unlocks], body, mode: call.endsWith('.RLock') ? 'RLock' : 'Lock', found }];
  });
}

export function bodyAround(
  { survey: { bodies } }: Judge,
  { at }: Pick<Marker, 'at'>,
  offset: number,
): Body | undefined {
  const here = { start: offset, end: offset };
  const decl = at.file.decls.find((each) => covers(each, here));
  const family = decl ? bodies.family(bodies.ofDecl(at.pkg, at.file, decl)) : [];
  return family.findLast((body) => functionOf(body)?.body && covers(body.node, here));
}

export function restoreLockCalls({ markers: [own, ...unlocks], body }: UnlockedReader, first: Stmt): DraftEdit[] {
  const words = wordsOf(own);
  const [call = '', style] = words;
  const opening = [`${call}()`, ...(style === 'defer' ? [`defer ${unlockCall(call)}`] : [])];
  if (!startsLine(body.file.text, own.node.start)) {
    const closing = style === 'next' ? [insertIn(body, first.end, `; ${unlockCall(call)}`)] : [];
    return [{ ...insertIn(body, first.start, `${opening.join('; ')}; `), first: true }, ...closing];
  }
  const after = [...opening.slice(1), ...(words.includes('spaced') ? [''] : [])];
  const below = lineAt(body.file.text, lineAt(body.file.text, own.node.end).next);
  const isCommented = words.includes('commented') && below.text.trimStart().startsWith('//');
  return [
    ...(isCommented
      ? [
          insertIn(body, below.start + below.indent.length, `${call}() `),
          linesBelow(body, below.start, after, own.node.start),
        ]
      : [linesAbove(body, own.node.start, [`${call}()`, ...after])]),
    ...(style === 'next' ? [linesBelow(body, first.end, [unlockCall(call)], own.node.start)] : []),
    ...unlocks.map(({ node }) => linesAbove(body, node.start, [unlockCall(call)])),
  ];
}
