// The edits that turn the patched sections of one file back into plain locks.

import type { Position, Section, SectionPoint, Span } from '../analysis/model.js';
import type { Expr, Ident, SourceFile, ValueDecl } from '../go/syntax.js';
import { UserError } from '../support/errors.js';
import { callSite } from './call-site.js';
import { covers, lineAt, lineNumber, removal, replace, startsLine, type Edit } from './edits.js';
import { nodesIn, plainIdentifiersIn, statementsAround } from './tree.js';
import { ANY_MARKER, DEFERRED_CLOSURE, PORTABLE_METHOD, STATE } from './vocabulary.js';

/** `runtimeNames` are the names under which the file imports the runtime. */
export function restore(source: SourceFile, file: string, sections: Section[], runtimeNames: string[]): Edit[] {
  const edits = markerRemovals(source);
  const variables: Ident[] = [];

  for (const section of sections) {
    for (const point of [...section.locks, ...section.unlocks]) {
      if (section.patched === 'htm') {
        edits.push(...plainForHtm(source, point));
        continue;
      }
      const site = callSite(source, point, (method) => PORTABLE_METHOD.test(method) || method === point.op);
      if (site.callee.name.name === point.op) continue;
      edits.push(replace(site.callee.name, point.op));
      if (section.unlocks.includes(point)) {
        edits.push(
          replace({ start: site.call.callee.end, end: site.call.end }, '()'),
          ...unwrap(source, section, point),
        );
      } else if (site.parent.kind !== 'expr') {
        const [token, ...others] = site.parent.kind === 'assign' ? site.parent.left : [];
        const [value] = site.parent.kind === 'assign' ? site.parent.right : [];
        if (token?.kind !== 'ident' || !value || others.length > 0) throw notAsWritten(point);
        edits.push(replace({ start: token.start, end: value.start }, ''));
        variables.push(token);
      }
    }
  }

  for (const { declaration, name } of stateDeclarations(source, runtimeNames)) {
    edits.push(removal(source.text, declaration));
    variables.push(name);
  }
  for (const variable of variables) {
    const stray = usesOf(source, variable).find((use) => !edits.some((edit) => covers(edit, use)));
    if (stray) throw notAsWritten({ file, line: lineNumber(source.text, stray.start) });
  }
  return edits;
}

export function notAsWritten({ file, line }: Pick<Position, 'file' | 'line'>): UserError {
  return new UserError(
    `${file}:${line} uses the runtime in a way that gocc did not write, so gocc cannot undo it.`,
    'Put the plain Lock and Unlock calls back there by hand, then run gocc revert again.',
  );
}

const PRIMARY = new Set<Expr['kind']>(['ident', 'selector', 'index', 'call', 'paren', 'assertion']);

function plainForHtm(source: SourceFile, point: SectionPoint): Edit[] {
  const { call, callee } = callSite(source, point, (method) => method.startsWith('Fast') || method === point.op);
  if (callee.name.name === point.op) return [];
  const [argument] = call.args;
  if (!argument) throw notAsWritten(point);

  let receiver = argument.kind === 'unary' && PRIMARY.has(argument.operand.kind) ? argument.operand : argument;
  // The patch does not record whether an embedded mutex was spelt out, so the rest of the file decides.
  const spelt = source.text.includes(`.${point.embeddedPath.at(-1)}.${point.op}(`);
  for (const field of spelt ? [] : point.embeddedPath.toReversed()) {
    if (receiver.kind === 'selector' && receiver.name.name === field) receiver = receiver.operand;
  }
  const [open, close] = PRIMARY.has(receiver.kind) ? ['', ''] : ['(', ')'];
  return [
    replace({ start: call.start, end: receiver.start }, open),
    replace({ start: receiver.end, end: call.end }, `${close}.${point.op}()`),
  ];
}

/**
 * Undoes the closure in `defer func() { mu.ElidedRUnlock(token) }()`. That has `mu` evaluated earlier, which is the
 * same only while the section is still proved.
 */
function unwrap({ text }: SourceFile, section: Section, point: SectionPoint): Edit[] {
  const [opening, closing] = DEFERRED_CLOSURE;
  const { start, end } = point.call;
  const wrapped = text.endsWith(`defer ${opening}`, start) && text.startsWith(closing, end);
  if (!wrapped || !point.early || !section.strategies.portable.eligible) return [];
  return [
    replace({ start: start - opening.length, end: start }, ''),
    replace({ start: end, end: end + closing.length }, ''),
  ];
}

/** Every `var token optilib.Token` and `var optiLock optilib.OptiLock` in a function. */
function stateDeclarations(source: SourceFile, runtimeNames: string[]): { declaration: Span; name: Ident }[] {
  const types = runtimeNames.flatMap((runtime) => Object.values(STATE).map(({ type }) => `${runtime}.${type}`));
  const isState = ({ type, names, values }: ValueDecl): boolean =>
    type !== undefined && types.includes(source.text.slice(type.start, type.end)) && names.length + values.length === 1;

  return nodesIn(source.decls).flatMap((node) => {
    if (node.kind !== 'var' || !isState(node) || source.decls.includes(node)) return [];
    return node.names.map((name) => {
      const line = lineAt(source.text, name.start);
      const keyword = /\bvar[ \t]+$/.exec(source.text.slice(line.start, name.start));
      return { name, declaration: { start: keyword ? line.start + keyword.index : name.start, end: node.end } };
    });
  });
}

function usesOf(source: SourceFile, variable: Ident): Ident[] {
  if (variable.name === '_') return [];
  const scope = statementsAround(source, variable).filter((statement) => statement.end > variable.start);
  return plainIdentifiersIn(scope).filter((ident) => ident.name === variable.name);
}

function markerRemovals({ text, comments }: SourceFile): Edit[] {
  return comments.flatMap((comment) => {
    const found = ANY_MARKER.exec(text.slice(comment.start, comment.end));
    if (!found || !text.startsWith('//', comment.start)) return [];
    const start = comment.start + found.index;
    if (startsLine(text, start)) return [removal(text, comment)];
    const line = lineAt(text, start);
    return [replace({ start: line.start + text.slice(line.start, start).trimEnd().length, end: comment.end }, '')];
  });
}
