// The few questions about layout and names that the rewriting of fields asks.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Body } from '../../../analysis/code/bodies.js';
import type { InFile } from '../../../analysis/code/places.js';
import { homeOf } from '../../../analysis/fields/guards.js';
import { declaredIn, parentsOf } from '../../../analysis/fields/mentions.js';
import type { Judge } from '../../../analysis/judge.js';
import type { Span } from '../../../analysis/model.js';
import { covers, lineAt, startsLine } from '../../../edit/edits.js';
import { freshName } from '../../../edit/names.js';
import { statementsAround } from '../../../edit/tree.js';
import { needsGo, parseModFile } from '../../../go/mod-file.js';
import type { Expr, Node, Stmt } from '../../../go/syntax.js';
import type { Module, Package, Variable } from '../../../go/types.js';
import type { DraftEdit } from '../../strategy.js';
import { insertIn } from '../edits.js';

export function between({ file }: InFile, start: number, end: number): string {
  return file.text.slice(start, end);
}

export function isAloneOnItsLines({ file: { text } }: InFile, { start, end }: Span): boolean {
  return startsLine(text, start) && lineAt(text, end).end === end;
}

export function isOnOneLine(at: InFile, { start, end }: Span): boolean {
  return !between(at, start, end).includes('\n');
}

/** The list that the statement is directly in, if it is in one. */
export function listOf({ file }: InFile, statement: Node): Stmt[] | undefined {
  const list = statementsAround(file, statement);
  return list.some((each) => each === statement) ? list : undefined;
}

/** Inserts whole lines above the line of `offset`, indented like the line of `model`. */
export function linesAbove(at: InFile, offset: number, lines: string[], model: number = offset): DraftEdit {
  const { indent, newline } = lineAt(at.file.text, model);
  return insertIn(
    at,
    lineAt(at.file.text, offset).start,
    lines.map((line) => (line && indent + line) + newline).join(''),
  );
}

export function linesBelow(at: InFile, offset: number, lines: string[], model: number = offset): DraftEdit {
  return linesAbove(at, lineAt(at.file.text, offset).next, lines, model);
}

/** The function around the node, if it is written on one line. */
export function oneLinerAround(body: Pick<Body, 'node' | 'pkg' | 'file'>, node: Span): Node | undefined {
  const isFunction = ({ kind }: Node): boolean => kind === 'funcDecl' || kind === 'funcLit';
  return parentsOf(body, node).findLast((parent) => isFunction(parent) && isOnOneLine(body, parent));
}

/** gofmt breaks a one-line function up beyond this length, and would not join it again after a revert. */
const LONGEST_ONE_LINER = 104;

export function overlongLineAmong(edits: DraftEdit[]): DraftEdit | undefined {
  const growthOf = ({ span, text }: DraftEdit): number =>
    text.reduce<number>((sum, piece) => sum + (typeof piece === 'string' ? piece.length : 0), span.start - span.end);
  return edits.find(({ at, span }) => {
    const node = at.file.decls.find((decl) => covers(decl, span));
    const func = node && oneLinerAround({ ...at, node }, span);
    const inside = edits.filter((other) => other.at.file === at.file && func && covers(func, other.span));
    const own = inside.filter((other) => other.span.start !== func?.start && other.span.start !== func?.end);
    const breaksItUp = own.some(({ text }) => text.some((piece) => typeof piece === 'string' && piece.includes('\n')));
    return (
      func && !breaksItUp && own.reduce((sum, edit) => sum + growthOf(edit), func.end - func.start) > LONGEST_ONE_LINER
    );
  });
}

/** An edit inside the text that another replaces, such as the `len(c.m)` in `make(map[K]V, len(c.m))`. */
export function nestedEditAmong(edits: DraftEdit[]): DraftEdit | undefined {
  return edits.find(({ at, span }) =>
    edits.some(
      (other) =>
        other.at.file === at.file && other.span !== span && other.span.start < span.end && span.start < other.span.end,
    ),
  );
}

/** Whether the module's `go` line has the types of sync/atomic, which came with Go 1.19. */
export function hasTypedAtomics(judge: Judge, { module }: Package): boolean {
  return module !== undefined && judge.remember(needsGo119, module);
}

function needsGo119(_: Judge, { dir, hasGoMod }: Module): boolean {
  return hasGoMod && needsGo(parseModFile(readFileSync(join(dir, 'go.mod'), 'utf8')), 19);
}

export function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/**
 * A name for something that belongs to the field, which its package does not have. Where two structs have a field of
 * one name, each gets a name of its own, whichever are patched.
 */
export function nameFor(judge: Judge, variable: Variable, make: (stem: string) => string): string {
  const { pkg } = variable.site;
  const isTaken = (name: string): boolean =>
    pkg.files.some(({ text }) => text.includes(name) && new RegExp(`\\b${name}\\b`).test(text));
  const { program } = judge.survey;
  const namesakes = declaredIn(judge, pkg).filter((entity) => {
    const type = program.underlying(entity.type);
    const fields = type.kind === 'struct' ? type.fields.map((field) => field.variable) : [];
    return [entity, ...fields].some(
      (each) => each.kind === 'variable' && each.name === variable.name && each !== variable,
    );
  });
  const owner = namesakes.length > 0 ? homeOf(judge, variable)?.declaration?.name.name : undefined;
  const stem = owner ? owner.charAt(0).toLowerCase() + owner.slice(1) + capitalised(variable.name) : variable.name;
  return freshName(make(stem), isTaken);
}

/** The declaration of a field or package-level variable, if it declares nothing else. */
export function declarationOf(judge: Judge, variable: Variable): (Span & { type?: Expr; values?: Expr[] }) | undefined {
  const { site } = variable;
  const groups = homeOf(judge, variable)?.struct.fields ?? site.file.decls.filter((decl) => decl.kind === 'var');
  return groups.find((group) => 'names' in group && group.names.length === 1 && group.names[0] === site.node);
}
