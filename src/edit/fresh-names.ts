// Picks the names of the variables, fields and declarations that a patch adds.

import { dirname } from 'node:path';
import { ensure } from '../analysis/code/collections.js';
import type { Piece, PlannedEdit, Span } from '../analysis/model.js';
import type { SourceFile } from '../go/syntax.js';
import { groupBy } from '../support/group-by.js';
import { freshName, importedName } from './names.js';
import type { Neighbours } from './neighbours.js';
import { declAround, identifiersIn, nodesIn } from './tree.js';

type Local = Extract<Piece, { local: string }>;
type Member = Extract<Piece, { member: string }>;

export class FreshNames {
  /** By directory, then by key. */
  private readonly members = new Map<string, Map<string, string>>();

  constructor(private readonly neighbours: Neighbours) {}

  /** Names all that the edits of one file ask for, from the top of the file down. */
  async choose(
    source: SourceFile,
    edits: PlannedEdit[],
  ): Promise<(edit: PlannedEdit, piece: Local | Member) => string> {
    const members = ensure(this.members, dirname(source.path), () => new Map<string, string>());
    const wanted = edits.flatMap((edit) =>
      edit.text.flatMap((piece) => (typeof piece === 'string' ? [] : { edit, piece })),
    );
    for (const { piece } of wanted) {
      if (!('member' in piece) || members.has(piece.key)) continue;
      const taken = new Set([...members.values(), ...(await this.namesInPackage(source, piece.member))]);
      members.set(
        piece.key,
        freshName(piece.member, (name) => taken.has(name)),
      );
    }
    const locals = nameLocals(
      source,
      wanted.flatMap(({ edit, piece }) => ('local' in piece ? { key: keyOf(edit, piece), ...piece } : [])),
      [...members.values()],
    );
    return (edit, piece) => ('local' in piece ? locals.get(keyOf(edit, piece)) : members.get(piece.key)) ?? '';
  }

  /** Selectors count, because a new field would hide one that is promoted from another package. */
  private async namesInPackage(source: SourceFile, word: string): Promise<string[]> {
    return (await this.neighbours.containing(source, word)).flatMap((file) => [
      ...importedNames(file),
      ...nodesIn(file.decls).flatMap((node) =>
        node.kind === 'ident' ? node.name : node.kind === 'selector' ? node.name.name : [],
      ),
    ]);
  }
}

function keyOf({ section }: PlannedEdit, { local }: Local): string {
  return `${section} ${local}`;
}

function importedNames(source: SourceFile): string[] {
  return source.imports.flatMap(({ specs }) => specs.map(importedName));
}

function nameLocals(source: SourceFile, wanted: (Local & { key: string })[], reserved: string[]): Map<string, string> {
  const names = new Map<string, string>();
  for (const [decl, inDecl] of groupBy(wanted, ({ scope }) => declAround(source, scope))) {
    const used = identifiersIn(decl ? [decl] : []).map(({ name }) => name);
    const taken = new Set([...reserved, ...importedNames(source), ...used]);
    const scopes = new Map<string, Span[]>();
    for (const { key, local, scope } of inDecl) {
      if (names.has(key)) continue;
      const overlaps = (other: Span): boolean => other.start < scope.end && scope.start < other.end;
      const name = freshName(local, (each) => taken.has(each) || scopes.get(each)?.some(overlaps) === true);
      names.set(key, name);
      ensure(scopes, name, () => []).push(scope);
    }
  }
  return names;
}
