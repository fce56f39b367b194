// An atomic cannot be given a value in a literal, so the value moves to a store right after it.
//
//   return &Holder{current: first}        h := &Holder{}
//                                         h.current.Store(first)
//                                         return h

import { outermost, parametersOf, type Body } from '../../analysis/code/bodies.js';
import { builtinOf, isInterface, variableOf, withoutAddress } from '../../analysis/code/expressions.js';
import { sourceOf } from '../../analysis/code/places.js';
import type { Access } from '../../analysis/fields/accesses.js';
import { isPrivate } from '../../analysis/fields/locals.js';
import type { Judge } from '../../analysis/judge.js';
import { covers, lineAt, startsLine } from '../../edit/edits.js';
import { freshName } from '../../edit/names.js';
import { identifiersIn, nodesIn } from '../../edit/tree.js';
import type { CompositeLit, Expr, Node, Return, Stmt } from '../../go/syntax.js';
import { insertIn, removeIn, replaceIn } from '../shared/edits.js';
import type { LockFreeField } from '../shared/lock-free/field.js';
import { between, isAloneOnItsLines, isOnOneLine, linesBelow, listOf } from '../shared/lock-free/text.js';
import { marker, valueOf } from '../shared/lock-free/vocabulary.js';
import type { DraftEdit } from '../strategy.js';
import { ID } from './vocabulary.js';

/** `store` is the call, from its dot on. */
export function moveOutOfLiteral(
  judge: Judge,
  field: LockFreeField,
  access: Access,
  value: Expr,
  store: string,
): DraftEdit[] | undefined {
  const { body, parents } = access;
  const [literal] = parents;
  const statement = parents[parents[1]?.kind === 'unary' ? 2 : 1];
  const list = statement && listOf(body, statement);
  if (literal?.kind !== 'composite' || !statement || !list || list.some(({ kind }) => kind === 'labeled'))
    return undefined;
  const index = literal.elements.findIndex((element) => element.value === value);
  const later = literal.elements.slice(index + 1).map((element) => element.value);
  const isInert = (expr: Expr): boolean => hasNoOrder(judge, body, expr);
  const usesField = field.operations.some(({ node }) => covers(value, node) && node.start !== access.node.start);
  const removal = removeElement(body, literal, index);
  if (!removal || usesField || !(isInert(value) || later.every(isInert))) return undefined;
  // In `T{id: seq, n: next()}`, Go's compiler reads seq after the call.
  const runsCode = nodesIn([value], ({ kind }) => kind !== 'funcLit').some(
    (node) =>
      (node.kind === 'call' && body.info.targetOf(node).kind !== 'conversion') ||
      (node.kind === 'unary' && node.op === '<-'),
  );
  const earlier = literal.elements.slice(0, index).map((element) => element.value);
  if (runsCode && !isInert(value) && !earlier.every((each) => each.kind === 'call' || isInert(each))) return undefined;

  const storeLine = (name: string, ...words: string[]): string => {
    const note = marker(
      ID,
      [field.variable.name, 'was', `element=${index}`, ...removal.words, ...words],
      'moved out of the literal.',
    );
    return `${name}.${field.variable.name}${store} ${note}`;
  };
  if (statement.kind === 'return') {
    const edits = nameTheResult(judge, body, statement, list, literal, storeLine);
    return edits && [removal.edit, ...edits];
  }
  const target = statement.kind === 'assign' && statement.left.length === 1 ? statement.left[0] : undefined;
  const variable = target?.kind === 'ident' ? variableOf(body, target) : undefined;
  const isOwnType = variable && !isInterface(judge.survey.program, variable.type);
  if (!variable || !isOwnType || !isAloneOnItsLines(body, statement)) return undefined;
  const isNew = variable.site.node === target || isPrivate(judge, body, variable);
  if (!isNew || identifiersIn([value]).some(({ name }) => name === variable.name)) return undefined;
  return [removal.edit, linesBelow(body, statement.end, [storeLine(variable.name)], statement.start)];
}

/** Whether it gives the same value, and has no effect, whatever is evaluated before it. */
function hasNoOrder(judge: Judge, body: Body, expr: Expr): boolean {
  return nodesIn([expr], ({ kind }) => kind !== 'funcLit').every((node) => {
    if (node.kind === 'call')
      return body.info.targetOf(node).kind === 'conversion' || /^(make|new)$/.test(builtinOf(body, node) ?? '');
    if (node.kind === 'star' || node.kind === 'index') return body.info.isType(node);
    const variable = node.kind === 'ident' || node.kind === 'selector' ? variableOf(body, node) : undefined;
    const isKey = node.kind === 'ident' && variable?.role === 'field';
    return !(node.kind === 'unary' && node.op === '<-') && (!variable || isKey || isPrivate(judge, body, variable));
  });
}

function removeElement(
  body: Body,
  literal: CompositeLit,
  index: number,
): { edit: DraftEdit; words: string[] } | undefined {
  const { text } = body.file;
  const { key, value } = literal.elements[index] ?? {};
  if (!key || !value || !literal.type) return undefined;
  const [previous, next] = [literal.elements[index - 1]?.value, literal.elements[index + 1]?.key];
  const [open, close] = [literal.type.end + 1, literal.end - 1];
  if (isOnOneLine(body, literal)) {
    const span = next ? { start: key.start, end: next.start } : { start: previous?.end ?? open, end: close };
    const element = `${sourceOf(body, key)}: ${sourceOf(body, value)}`;
    const expected = next ? `${element}, ` : previous ? `, ${element}` : element;
    return sourceOf(body, span) === expected ? { edit: replaceIn(body, span), words: [] } : undefined;
  }
  const span = { start: key.start, end: value.end + 1 };
  if (!isAloneOnItsLines(body, span) || !/^: +$/.test(between(body, key.end, value.start))) return undefined;
  const start = lineAt(text, previous?.end ?? open).next;
  const gap = between(body, start, lineAt(text, key.start).start);
  const end = lineAt(text, span.end).next;
  if (!/^(\r?\n)?$/.test(gap) || (!previous && lineAt(text, end).text === '')) return undefined;
  const isOnly = !previous && !next;
  if (isOnly && between(body, open, key.start).trim() + between(body, span.end, close).trim() !== '') return undefined;
  return {
    edit: replaceIn(body, isOnly ? { start: open, end: close } : { start, end }),
    words: [gap ? 'spaced' : 'line'],
  };
}

function nameTheResult(
  judge: Judge,
  body: Body,
  statement: Return,
  list: Stmt[],
  literal: CompositeLit,
  storeLine: (name: string, ...words: string[]) => string,
): DraftEdit[] | undefined {
  const [result, ...others] = statement.results;
  const isPointer = result?.kind === 'unary' && result.operand === literal;
  if (!result || !isPointer || !others.every((other) => hasNoOrder(judge, body, other))) return undefined;
  if (
    between(body, statement.start, result.start) !== 'return ' ||
    parametersOf(body).results.length !== statement.results.length
  )
    return undefined;
  const taken = new Set(identifiersIn([outermost(body).node]).map(({ name }) => name));
  const initial = /\p{L}/u.exec(sourceOf(body, literal))?.[0].toLowerCase() ?? 'v';
  const name = [initial, 'result'].find((each) => !taken.has(each)) ?? freshName('result', (each) => taken.has(each));
  const { indent, newline } = lineAt(body.file.text, statement.start);
  const keyword = { start: statement.start, end: result.start };
  if (startsLine(body.file.text, statement.start)) {
    const tail = [storeLine(name, 'returned'), `return ${name}`].map((line) => newline + indent + line).join('');
    return [replaceIn(body, keyword, `${name} := `), insertIn(body, result.end, tail)];
  }
  const isOneLiner =
    list.length === 1 &&
    body.node.kind === 'funcDecl' &&
    body.node.end === statement.end + 2 &&
    isOnOneLine(body, body.node);
  if (!isOneLiner) return undefined;
  const tail = [storeLine(name, 'returned', 'inline'), `return ${name}`].map((line) => `${newline}\t${line}`).join('');
  return [
    replaceIn(body, { start: statement.start - 1, end: result.start }, `${newline}\t${name} := `),
    insertIn(body, result.end, tail),
    replaceIn(body, { start: statement.end, end: statement.end + 1 }, newline),
  ];
}

/** Undoes `moveOutOfLiteral`. Gives nothing if the store no longer follows its literal. */
export function moveIntoLiteral(body: Body, store: Node, element: string, words: string[]): DraftEdit[] | undefined {
  const list = listOf(body, store) ?? [];
  const at = list.findIndex((statement) => statement === store);
  const isStore = (statement: Stmt): boolean =>
    statement.kind === 'expr' && /^\w+\.\w+\.Store\(/.test(sourceOf(body, statement));
  const made = list.slice(0, at).findLast((statement) => !isStore(statement));
  const [target] = made?.kind === 'assign' ? made.left : [];
  const literal = made?.kind === 'assign' && made.right[0] ? withoutAddress(made.right[0]) : undefined;
  if (!made || !target || literal?.kind !== 'composite' || !literal.type) return undefined;
  if (!sourceOf(body, store).startsWith(`${sourceOf(body, target)}.`)) return undefined;

  const insertion = insertElement(body, literal, literal.type.end + 1, element, words);
  const returned = list[at + 1];
  const [result] = returned?.kind === 'return' ? returned.results : [];
  const isReturned =
    words.includes('returned') && list[at - 1] === made && result && sourceOf(body, result) === sourceOf(body, target);
  const { text } = body.file;
  if (!isReturned || !returned)
    return [insertion, removeIn(body, { start: store.start, end: lineAt(text, store.end).end })];
  const isInline = words.includes('inline') && list.length === 3;
  const valueStart = made.kind === 'assign' ? (made.right[0]?.start ?? made.end) : made.end;
  const start = isInline ? between(body, 0, made.start).trimEnd().length : made.start;
  return [
    replaceIn(body, { start, end: valueStart }, isInline ? ' return ' : 'return '),
    insertion,
    replaceIn(body, { start: made.end, end: result.end }),
    ...(isInline ? [replaceIn(body, { start: returned.end, end: body.node.end - 1 }, ' ')] : []),
  ];
}

function insertElement(
  body: Body,
  { elements, ...literal }: CompositeLit,
  open: number,
  element: string,
  words: string[],
): DraftEdit {
  const index = Math.min(Number(valueOf(words, 'element')), elements.length);
  const [previous, next] = [elements[index - 1]?.value, elements[index]?.key];
  const { indent, newline } = lineAt(body.file.text, literal.start);
  const hadOwnLine = words.includes('line') || words.includes('spaced');
  const gap = words.includes('spaced') ? newline : '';
  const line = `${gap}${indent}\t${element},${newline}`;
  if (!isOnOneLine(body, literal)) return insertIn(body, lineAt(body.file.text, previous?.end ?? open).next, line);
  if (hadOwnLine && elements.length === 0) return insertIn(body, open, newline + line + indent);
  return next
    ? insertIn(body, next.start, `${element}, `)
    : insertIn(body, previous?.end ?? open, previous ? `, ${element}` : element);
}
