// The edits that make a field atomic. Each has just one plain form, or leaves a marker, so that it can be undone.

import { clueAt, sourceOf } from '../../analysis/code/places.js';
import type { Judge } from '../../analysis/judge.js';
import type { Assign, Expr, IncDec } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { insertIn, replaceIn } from '../shared/edits.js';
import type { LockFreeField, Operation } from '../shared/lock-free/field.js';
import type { Rewriting } from '../shared/lock-free/form.js';
import { no, type No } from '../shared/lock-free/reasons.js';
import {
  between,
  capitalised,
  declarationOf,
  isAloneOnItsLines,
  linesBelow,
  listOf,
} from '../shared/lock-free/text.js';
import { marker } from '../shared/lock-free/vocabulary.js';
import { declareWrapper } from '../shared/lock-free/wrapper.js';
import type { DraftEdit } from '../strategy.js';
import { moveOutOfLiteral } from './literals.js';
import { storageFor, wrapperMethods, type Storage } from './storage.js';
import { ID } from './vocabulary.js';

const PACKAGE = { import: 'sync/atomic' };

export function rewrite(judge: Judge, field: LockFreeField): Rewriting | No {
  const { variable, operations } = field;
  const { site } = variable;
  const written = declarationOf(judge, variable)?.type;
  if (!written) return no('rewrite-form', clueAt(site, site.node, 'is not declared alone, with its type'));
  const storage = storageFor(judge, field, written);
  if (!storage) return no('rewrite-form', clueAt(site, written, 'has no atomic counterpart'));

  const rewriting = retype(judge, variable, written, storage);
  for (const operation of operations) {
    const edits = rewriteUse(judge, field, storage, operation);
    const { body, parents, node } = operation.access;
    if (!edits) return no('rewrite-form', clueAt(body, parents[0] ?? node, 'cannot be written as an atomic store'));
    rewriting.edits.push(...edits);
  }
  return rewriting;
}

function retype(judge: Judge, { site, type }: Variable, written: Expr, storage: Storage): Rewriting {
  const text = sourceOf(site, written);
  if (storage.kind === 'pointer') {
    const edits = [replaceIn(site, written, PACKAGE, `Pointer[${text.slice(1)}]`)];
    return { edits, words: [], becomes: `an atomic.Pointer[${text.slice(1)}]`, keepsSize: true };
  }
  if (storage.kind === 'typed') {
    const { word, original } = storage;
    return {
      edits: [replaceIn(site, written, PACKAGE, capitalised(word))],
      words: original ? [`type=${original}`] : [],
      becomes: `an atomic.${capitalised(word)}`,
      keepsSize: !original && /32|ptr/.test(word),
    };
  }
  const { name, parameters, instance } = storage.wrapper;
  const declaration = [
    `// ${name} holds a value that can be loaded without a lock.\ntype ${name}${parameters} struct {\n\tv `,
    PACKAGE,
    'Value\n}',
  ];
  return {
    edits: [
      replaceIn(site, written, instance),
      declareWrapper(site, declaration, wrapperMethods(judge, storage.wrapper, text, type)),
    ],
    words: [],
    declares: name,
    becomes: 'a typed atomic.Value',
    keepsSize: false,
  };
}

function rewriteUse(
  judge: Judge,
  field: LockFreeField,
  storage: Storage,
  operation: Operation,
): DraftEdit[] | undefined {
  const { kind, access, node, value } = operation;
  const { body } = access;
  const [statement] = access.parents;
  const original = storage.kind === 'typed' ? storage.original : undefined;
  const conversion = storage.kind === 'typed' && original && value?.kind !== 'literal' ? storage.word : undefined;
  const [open, close] = conversion ? [`.Store(${conversion}(`, '))'] : ['.Store(', ')'];
  if (kind === 'make') return [];
  if (kind === 'load') {
    // Replacing the name, where an insertion would do, keeps this ahead of the `)` of a store that ends here too.
    const name = node.kind === 'selector' ? node.name : node;
    const load = replaceIn(body, name, `${sourceOf(body, name)}.Load()${original ? ')' : ''}`);
    return original ? [insertIn(body, node.start, `${original}(`), load] : [load];
  }
  if (access.kind === 'init')
    return value && moveOutOfLiteral(judge, field, access, value, open + sourceOf(body, value) + close);
  if (statement?.kind !== 'assign' && statement?.kind !== 'incDec') return undefined;
  if (statement.kind === 'incDec' || statement.op !== '=')
    return storage.kind === 'typed'
      ? rewriteAsAdd(operation, statement, storage.word, original !== undefined)
      : undefined;
  if (!value) return undefined;
  if (statement.left.length > 1) return splitOff(field, operation, statement, value);
  const sign = { start: node.end, end: value.start };
  return between(body, sign.start, sign.end) === ' = '
    ? [replaceIn(body, sign, open), insertIn(body, value.end, close)]
    : undefined;
}

/** `n++` is `Add(1)` and `n += 1` is `Add(+1)`, so that the two can be told apart. */
function rewriteAsAdd(
  { access: { body }, node }: Operation,
  statement: Assign | IncDec,
  word: string,
  converts: boolean,
): DraftEdit[] | undefined {
  const isSigned = word.startsWith('int');
  if (statement.kind === 'incDec') {
    const step = statement.op === '++' ? '1' : isSigned ? '-1' : `^${word}(0)`;
    return statement.end === node.end + 2
      ? [replaceIn(body, { start: node.end, end: statement.end }, `.Add(${step})`)]
      : undefined;
  }
  const [amount] = statement.right;
  if (!amount || amount.kind === 'unary' || between(body, node.end, amount.start) !== ` ${statement.op} `)
    return undefined;
  const isOne = sourceOf(body, amount) === '1';
  const isWrapped = converts && amount.kind !== 'literal';
  // The least integer cannot be negated.
  const isConstant =
    (amount.kind === 'ident' || amount.kind === 'selector') && body.info.entityOf(amount)?.kind === 'constant';
  const subtracts =
    statement.op === '-=' && isSigned && !isOne && !isConstant && (isWrapped || amount.kind !== 'binary');
  if (statement.op !== '+=' && !subtracts) return undefined;
  const sign = subtracts ? '-' : isOne ? '+' : '';
  return [
    replaceIn(body, { start: node.end, end: amount.start }, `.Add(${sign}${isWrapped ? `${word}(` : ''}`),
    insertIn(body, amount.end, isWrapped ? '))' : ')'),
  ];
}

/** `c.value, c.ready = v, true` becomes two statements. */
function splitOff(
  { variable }: LockFreeField,
  { access: { body }, node }: Operation,
  statement: Assign,
  value: Expr,
): DraftEdit[] | undefined {
  const { left, right } = statement;
  const [target, source] = [left.at(-2), right.at(-2)];
  const isSimple =
    left.at(-1) === node &&
    /^(true|false)$/.test(sourceOf(body, value)) &&
    !left.some((each) => sourceOf(body, node).startsWith(`${sourceOf(body, each)}.`)) &&
    left.every((each) => each.kind === 'selector' || variable.role === 'global');
  if (!target || !source || !isSimple || !listOf(body, statement) || !isAloneOnItsLines(body, statement))
    return undefined;
  if (between(body, target.end, node.start) !== ', ' || between(body, source.end, value.start) !== ', ')
    return undefined;
  const note = marker(ID, [variable.name, 'was', 'joined'], 'it must be set last.');
  return [
    replaceIn(body, { start: target.end, end: node.end }),
    replaceIn(body, { start: source.end, end: value.end }),
    linesBelow(
      body,
      statement.end,
      [`${sourceOf(body, node)}.Store(${sourceOf(body, value)}) ${note}`],
      statement.start,
    ),
  ];
}
