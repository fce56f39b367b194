// A small type that a patch declares around a `sync.Map` or an `atomic.Value`. Its methods have the field's own
// types, so every conversion that Go made without a word is still made.

import { clueAt, sourceOf, type Clue, type InFile } from '../../../analysis/code/places.js';
import { homeOf } from '../../../analysis/fields/guards.js';
import type { Judge } from '../../../analysis/judge.js';
import type { Piece, Span } from '../../../analysis/model.js';
import { lineAt } from '../../../edit/edits.js';
import { freshName } from '../../../edit/names.js';
import { identifiersIn } from '../../../edit/tree.js';
import type { Expr, FuncDecl, TypeDecl } from '../../../go/syntax.js';
import type { Site, Variable } from '../../../go/types.js';
import type { DraftEdit } from '../../strategy.js';
import { insertIn, replaceIn } from '../edits.js';
import { between, isOnOneLine, nameFor } from './text.js';

export interface WrapperName {
  name: string;
  /** `[K comparable, V any]`, or nothing. */
  parameters: string;
  /** `itemsMap[K, V]`, or just the name. */
  instance: string;
}

/** Gives nothing if the field's type cannot be written at the top level of its file. */
export function nameWrapper(
  judge: Judge,
  variable: Variable,
  type: Expr,
  make: (stem: string) => string,
): WrapperName | undefined {
  const home = homeOf(judge, variable);
  if (home?.isLocal || !isOnOneLine(variable.site, type)) return undefined;
  const name = nameFor(judge, variable, make);
  const mentioned = new Set(identifiersIn([type]).map((ident) => ident.name));
  const parameters = home?.declaration?.typeParams.flatMap(({ names }) => names.map((each) => each.name)) ?? [];
  const isGeneric = parameters.some((each) => mentioned.has(each));
  if (isGeneric && parameters.includes('_')) return undefined;
  return withParameters(variable.site, name, isGeneric ? home?.declaration : undefined);
}

function withParameters(at: InFile, name: string, declaration: TypeDecl | undefined): WrapperName {
  const groups = declaration?.typeParams ?? [];
  if (groups.length === 0) return { name, parameters: '', instance: name };
  const names = groups.flatMap((group) => group.names.map((each) => each.name));
  const parameters = `[${groups.map((group) => sourceOf(at, group)).join(', ')}]`;
  return { name, parameters, instance: `${name}[${names.join(', ')}]` };
}

/** A name for a method's receiver or variable, which hides nothing that the types name. */
export function localName(wanted: string, types: string[]): string {
  return freshName(wanted, (name) => types.some((type) => new RegExp(`\\b${name}\\b`).test(type)));
}

/** Adds the type and its methods at the end of the file. */
export function declareWrapper(at: InFile, type: Piece[], methods: string[]): DraftEdit {
  const { text } = at.file;
  const { newline } = lineAt(text, 0);
  const pieces = ['\n\n', ...type, ...methods.map((method) => `\n\n${method}`)];
  const ended = pieces.map((piece) => (typeof piece === 'string' ? piece.replaceAll('\n', newline) : piece));
  return insertIn(at, text.trimEnd().length, ...ended);
}

export interface DeclaredWrapper extends WrapperName {
  type: Site<TypeDecl>;
  methods: Site<FuncDecl>[];
  /** The types of the parameters of its `Store`. */
  stored: string[];
}

export function wrapperOf({ survey: { program } }: Judge, { type, site }: Variable): DeclaredWrapper | undefined {
  const declared = type.kind === 'named' ? type.decl.site : undefined;
  if (type.kind !== 'named' || declared?.pkg !== site.pkg) return undefined;
  const methods = program.methodsOf(type.decl).map((method) => method.site);
  const store = methods.find(({ node }) => node.name.name === 'Store');
  const stored = store?.node.type.params.map((group) => sourceOf(store, group.type)) ?? [];
  return { ...withParameters(declared, type.decl.name, declared.node), type: declared, methods, stored };
}

export function alteredMethodOf({ type, methods }: DeclaredWrapper, expected: string[]): Clue | undefined {
  const squeezed = (code: string): string => code.replace(/\/\/.*|[\s;]/g, '');
  const wanted = new Set(expected.map(squeezed));
  const altered = methods.find((method) => !wanted.has(squeezed(sourceOf(method, method.node))));
  if (altered) return clueAt(altered, altered.node.name, 'is not as gocc wrote it');
  return methods.length === 0 ? clueAt(type, type.node.name, 'is not a type that gocc wrote') : undefined;
}

export function removeWrapper({ type, methods }: DeclaredWrapper): DraftEdit[] {
  return [type, ...methods].map((declared) => replaceIn(declared, withPreamble(declared, declared.node)));
}

/** From the end of what precedes a top-level declaration, through its comment, to its own end. */
function withPreamble(at: InFile, { start, end }: Span): Span {
  const { text } = at.file;
  let line = lineAt(text, start);
  while (line.start > 0 && lineAt(text, line.start - 1).text.startsWith('//')) line = lineAt(text, line.start - 1);
  return { start: between(at, 0, line.start).trimEnd().length, end };
}
