// Lays out generated Go as a person would write it: `if v, ok := m[k]; ok {`, with no empty branch or needless block.

import type { Piece } from '../../../analysis/model.js';

export type Statement = Line | Conditional | Braced;

export interface Line {
  kind: 'line';
  text: string;
  /** It may stand before the `;` of an `if`. */
  isSimple?: boolean;
}

export interface Conditional {
  kind: 'if';
  init?: string;
  condition: Condition;
  then: Statement[];
  otherwise: Statement[];
}

/** A loop or a switch, or a plain block if it has no head. A switch's body is its clauses. */
export interface Braced {
  kind: 'braced';
  head?: string;
  clauses: { label?: string; body: Statement[] }[];
}

export interface Condition {
  text: string;
  /** It has an `||` outside parentheses. */
  isDisjunction: boolean;
  /** Its type is not plain `bool`, so `&&` may refuse to join it to another. */
  standsAlone?: boolean;
}

export function line(text: string): Line {
  return { kind: 'line', text };
}

/** Inside a header, a composite literal's brace would be taken for the body's. */
export function simple(text: string): Line {
  return { kind: 'line', text, isSimple: !/[{\n]/.test(text.replace(ENCODED, '')) };
}

export function both(left: Condition, right: Condition): Condition {
  const text = [left, right].map((side) => (side.isDisjunction ? `(${side.text})` : side.text)).join(' && ');
  return { text, isDisjunction: false };
}

export function when(condition: Condition, then: Statement[], otherwise: Statement[] = []): Conditional {
  const [inner, ...others] = then;
  const isLone = inner?.kind === 'if' && !inner.init && others.length + inner.otherwise.length + otherwise.length === 0;
  if (isLone && !condition.standsAlone && !inner.condition.standsAlone) {
    return { ...inner, condition: both(condition, inner.condition) };
  }
  return { kind: 'if', condition, then: unwrapped(then), otherwise: unwrapped(otherwise) };
}

/** Keeps what the statements declare from the code around them. */
export function scoped(statements: Statement[]): Statement[] {
  const short = folded(statements);
  return short.every(({ kind }) => kind !== 'line') ? short : [{ kind: 'braced', clauses: [{ body: short }] }];
}

/** A lone declaration in front of a lone `if` moves into its header. */
export function folded(statements: Statement[]): Statement[] {
  const [first, second, ...others] = statements;
  const canFold = first?.kind === 'line' && first.isSimple && second?.kind === 'if' && !second.init;
  return canFold && others.length === 0 ? [{ ...second, init: first.text }] : statements;
}

function unwrapped(statements: Statement[]): Statement[] {
  const [only, ...others] = statements;
  const isBlock = only?.kind === 'braced' && only.head === undefined && others.length === 0;
  return isBlock ? only.clauses.flatMap(({ body }) => body) : statements;
}

export function linesOf(statements: Statement[], indent: string): string[] {
  return statements.flatMap((statement) => {
    if (statement.kind === 'line') return [indent + statement.text];
    if (statement.kind === 'if') return conditionalLines(statement, indent, indent);
    const clauses = statement.clauses.flatMap(({ label, body }) => [
      ...(label === undefined ? [] : [indent + label]),
      ...linesOf(body, `${indent}\t`),
    ]);
    return [`${indent}${statement.head === undefined ? '' : `${statement.head} `}{`, ...clauses, `${indent}}`];
  });
}

function conditionalLines({ init, condition, then, otherwise }: Conditional, indent: string, start: string): string[] {
  const opening = [`${start}if ${init ? `${init}; ` : ''}${condition.text} {`, ...linesOf(then, `${indent}\t`)];
  const [next, ...others] = otherwise;
  if (!next) return [...opening, `${indent}}`];
  if (next.kind === 'if' && others.length === 0)
    return [...opening, ...conditionalLines(next, indent, `${indent}} else `)];
  return [...opening, `${indent}} else {`, ...linesOf(otherwise, `${indent}\t`), `${indent}}`];
}

// Names that the editor chooses travel inside the text, between two characters that Go source cannot hold.
const ENCODED = /\0([^\0]*)\0/g;

export function encode(...pieces: Piece[]): string {
  return pieces.map((piece) => (typeof piece === 'string' ? piece : `\0${JSON.stringify(piece)}\0`)).join('');
}

export function decode(text: string): Piece[] {
  return text
    .split(ENCODED)
    .map((part, index) => (index % 2 === 0 ? part : (JSON.parse(part) as Piece)))
    .filter((piece) => piece !== '');
}
