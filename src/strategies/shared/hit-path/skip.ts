// Puts an original section inside `if !hit { … }`, and takes it out again.

import type { Assign, Expr, If } from '../../../go/syntax.js';
import { encloses, type Body } from '../../../analysis/code/bodies.js';
import { variableOf } from '../../../analysis/code/expressions.js';
import { everyNodeOf, identifiersOf } from '../../../analysis/hit-paths/locals.js';
import type { Resumption } from '../../../analysis/hit-paths/resume.js';
import type { Span } from '../../../analysis/model.js';
import { lineAt, type Line } from '../../../edit/edits.js';
import type { DraftEdit } from '../../strategy.js';
import { insertIn, removeIn, replaceIn } from '../edits.js';

/** The edits of the section itself, from `:=` to `=`. The copy gets them too. */
export function conversions(body: Body, { converted }: Resumption): DraftEdit[] {
  return converted.map((statement) => replaceIn(body, operatorOf(body, statement), '='));
}

/** Indents the section and closes the `if`. Nothing, if a tab could change a string or the brace has no place. */
export function wrapping(body: Body, lock: Span, resumption: Resumption): DraftEdit[] | undefined {
  const { text, comments } = body.file;
  const section = { start: lock.start, end: resumption.unlock.end };
  const literals = everyNodeOf([body.node]).filter(({ kind }) => kind === 'literal');
  const spansLines = (token: Span): boolean =>
    encloses(section, token) && text.slice(token.start, token.end).includes('\n');
  const last = lineAt(text, section.end);
  if ([...literals, ...comments].some(spansLines) || !/^\s*(\/\/.*)?$/.test(text.slice(section.end, last.end)))
    return undefined;
  return [
    ...linesIn(text, section).flatMap((line) =>
      line.text === '' ? [] : insertIn(body, line.start + line.indent.length, '\t'),
    ),
    ...conversions(body, resumption),
    insertIn(body, last.end, `${last.newline}${lineAt(text, lock.start).indent}}`),
  ];
}

/** Nothing, if a variable that the copy declares is not first named on the left of an assignment. */
export function unwrapping(body: Body, wrapper: If, copy: Span): DraftEdit[] | undefined {
  const { text } = body.file;
  const isFromCopy = (name: Expr): boolean => {
    const site = variableOf(body, name)?.site;
    return site?.file === body.file && encloses(copy, site.node);
  };
  if (wrapper.init ?? wrapper.otherwise) return undefined;
  const [first, ...others] = wrapper.then.statements;
  const restore = first?.kind === 'assign' && first.right.every(isFromCopy) ? first : undefined;
  const edits = restore ? [removeIn(body, restore)] : [];

  const declared = new Set<string>();
  for (const statement of restore ? others : wrapper.then.statements) {
    const fresh = identifiersOf([statement]).filter((name) => isFromCopy(name) && !declared.has(name.name));
    if (fresh.length === 0) continue;
    if (statement.kind !== 'assign' || statement.op !== '=' || !fresh.every((name) => statement.left.includes(name)))
      return undefined;
    edits.push(replaceIn(body, operatorOf(body, statement), ':='));
    for (const { name } of fresh) declared.add(name);
  }

  const [opening, closing] = [lineAt(text, wrapper.start), lineAt(text, wrapper.end)];
  const kept = linesIn(text, { start: opening.next, end: closing.start - 1 }).filter(
    (line) => line.indent.endsWith('\t') && !(restore && encloses(line, restore)),
  );
  return [
    ...edits,
    ...[opening, closing].map(({ start, next }) => replaceIn(body, { start, end: next })),
    ...kept.map(({ start, indent }) =>
      replaceIn(body, { start: start + indent.length - 1, end: start + indent.length }),
    ),
  ];
}

function operatorOf({ file }: Body, { left, op }: Assign): Span {
  const start = file.text.indexOf(op, left.at(-1)?.end);
  return { start, end: start + op.length };
}

function linesIn(text: string, { start, end }: Span): Line[] {
  const lines: Line[] = [];
  for (let at = start; at <= end && at < text.length; at = lines.at(-1)?.next ?? Infinity) lines.push(lineAt(text, at));
  return lines;
}
