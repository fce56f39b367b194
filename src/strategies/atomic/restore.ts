// Makes an atomic field plain again: the inverse of rewrite.ts.

import { clueAt, sourceOf, type Clue } from '../../analysis/code/places.js';
import type { Access } from '../../analysis/fields/accesses.js';
import type { Judge } from '../../analysis/judge.js';
import { lineAt } from '../../edit/edits.js';
import type { Call, Expr, Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { insertIn, removeIn, replaceIn } from '../shared/edits.js';
import type { LockFreeField, Operation } from '../shared/lock-free/field.js';
import { declarationOf, listOf } from '../shared/lock-free/text.js';
import { valueOf, wordsOf } from '../shared/lock-free/vocabulary.js';
import { alteredMethodOf, removeWrapper, wrapperOf } from '../shared/lock-free/wrapper.js';
import type { Marker } from '../shared/markers.js';
import type { DraftEdit } from '../strategy.js';
import { moveIntoLiteral } from './literals.js';
import { wrapperMethods } from './storage.js';

/** The types on both sides of a conversion, for a field whose own type has no atomic. */
interface Conversion {
  original: string;
  word: string;
}

export function alteration(judge: Judge, variable: Variable): Clue | undefined {
  const { type, site } = variable;
  const wrapper = wrapperOf(judge, variable);
  if (!wrapper) {
    const isAtomic =
      type.kind === 'named' && type.decl.site?.pkg.importPath === 'sync/atomic' && type.decl.name !== 'Value';
    return isAtomic ? undefined : clueAt(site, site.node, 'no longer has the type that gocc gave it');
  }
  const store =
    type.kind === 'named' ? judge.survey.program.methodsOf(type.decl).find(({ name }) => name === 'Store') : undefined;
  const [stored] = store?.signature.params ?? [];
  return alteredMethodOf(wrapper, stored ? wrapperMethods(judge, wrapper, wrapper.stored[0] ?? '', stored) : []);
}

export function restore(
  judge: Judge,
  { variable, operations }: LockFreeField,
  words: string[],
  hints: Marker[],
): DraftEdit[] | Clue {
  const { site, type } = variable;
  const written = declarationOf(judge, variable)?.type;
  if (!written || type.kind !== 'named') return clueAt(site, site.node, 'is no longer declared alone');
  const wrapper = wrapperOf(judge, variable);
  const word = type.decl.name.toLowerCase();
  const original = valueOf(words, 'type');
  const pointee = written.kind === 'index' && written.indices[0] ? `*${sourceOf(site, written.indices[0])}` : undefined;
  const edits = [
    replaceIn(site, written, wrapper?.stored[0] ?? original ?? pointee ?? word),
    ...(wrapper ? removeWrapper(wrapper) : []),
  ];

  for (const operation of operations) {
    const { node, access } = operation;
    const hint = hints.find(
      ({ at, line }) => at.file === access.body.file && line.start <= node.end && node.end <= line.end,
    );
    const own =
      node.kind === 'call' ? restoreUse(operation, node, original ? { original, word } : undefined, hint) : [];
    if (!own) return clueAt(access.body, node, 'has no plain form');
    edits.push(...own);
  }
  return edits;
}

function restoreUse(
  { kind, access, value }: Operation,
  call: Call,
  conversion: Conversion | undefined,
  hint: Marker | undefined,
): DraftEdit[] | undefined {
  const { body, node } = access;
  const [, , outer] = access.parents;
  const isConversion = (expr: Node | undefined, to: string | undefined): expr is Call =>
    expr?.kind === 'call' && expr.args.length === 1 && sourceOf(body, expr.callee) === to;
  if (kind === 'load') {
    if (isConversion(outer, conversion?.original))
      return [
        replaceIn(body, { start: outer.start, end: node.start }),
        replaceIn(body, { start: node.end, end: outer.end }),
      ];
    const suffix = replaceIn(body, { start: node.end, end: call.end }, conversion ? ')' : '');
    return conversion ? [insertIn(body, node.start, `${conversion.word}(`), suffix] : [suffix];
  }

  const [argument] = call.args;
  if (!argument || !outer) return undefined;
  const step = value ? undefined : /^(1|-1|\^u\w+\(0\))$/.exec(sourceOf(body, argument))?.[0];
  if (step) return [replaceIn(body, { start: node.end, end: call.end }, step === '1' ? '++' : '--')];
  const signed = !value && argument.kind === 'unary' && /[+-]/.test(argument.op) ? argument : undefined;
  const given = signed?.operand ?? argument;
  const plain: Expr = (isConversion(given, conversion?.word) && given.args[0]) || given;
  const converts = conversion && plain === given && plain.kind !== 'literal';
  const [open, close] = converts ? [`${conversion.original}(`, ')'] : ['', ''];
  const words = hint && value ? wordsOf(hint) : [];
  const text = open + sourceOf(body, plain) + close;

  const name = sourceOf(body, node.kind === 'selector' ? node.name : node);
  const moved =
    valueOf(words, 'element') &&
    !/\.(Load|Get|Len)\(/.test(text) &&
    moveIntoLiteral(body, outer, `${name}: ${text}`, words);
  const joined = words.includes('joined') && join(access, outer, text);
  const sign = value ? '=' : signed?.op === '-' ? '-=' : '+=';
  return (
    moved ||
    joined || [
      replaceIn(body, { start: node.end, end: plain.start }, ` ${sign} ${open}`),
      replaceIn(body, { start: plain.end, end: call.end }, close),
    ]
  );
}

function join({ body, node }: Access, store: Node, value: string): DraftEdit[] | undefined {
  const list = listOf(body, store) ?? [];
  const previous = list[list.findIndex((statement) => statement === store) - 1];
  if (previous?.kind !== 'assign' || previous.op !== '=' || previous.left.length !== previous.right.length)
    return undefined;
  if (!/^(true|false)$/.test(value)) return undefined;
  return [
    insertIn(body, previous.left.at(-1)?.end ?? previous.start, `, ${sourceOf(body, node)}`),
    insertIn(body, previous.end, `, ${value}`),
    removeIn(body, { start: store.start, end: lineAt(body.file.text, store.end).end }),
  ];
}
