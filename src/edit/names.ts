// Names for what a patch adds, such that they hide nothing and nothing hides them.

import { posix } from 'node:path';
import type { Span } from '../analysis/model.js';
import type { ImportSpec, Node, SourceFile } from '../go/syntax.js';
import { binds, declAround, nodesIn } from './tree.js';

export function freshName(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  for (let suffix = 2; isTaken(name); suffix++) name = `${wanted}${suffix}`;
  return name;
}

/** Without a name of its own, an import is taken to be called like the last part of its path, versions aside. */
export function importedName(spec: ImportSpec): string {
  return spec.name?.name ?? posix.basename(spec.path.replace(/[/.]v\d+$/, ''));
}

export function importsOf(source: SourceFile, path: string): ImportSpec[] {
  return source.imports.flatMap((decl) => decl.specs).filter((spec) => spec.path === path);
}

export interface PackageReference {
  path: string;
  name: string;
  /** `name.`, or nothing under a dot import. */
  qualifier: string;
  /** Whether the file has this import already. */
  imported: boolean;
}

/** How the file can name a package at each of `places`. `neighbours` gives the files of its directory. */
export async function referenceTo(
  path: string,
  source: SourceFile,
  places: Span[],
  neighbours: (containing: string) => Promise<SourceFile[]>,
): Promise<PackageReference> {
  const decls = [...new Set(places.flatMap((span) => declAround(source, span) ?? []))];
  const isHidden = (name: string): boolean => decls.some((decl) => binds(decl, name));

  const present = importsOf(source, path)
    .map(importedName)
    .find((name) => name !== '_' && !isHidden(name));
  if (present) return { path, name: present, qualifier: present === '.' ? '' : `${present}.`, imported: true };

  const wanted = posix.basename(path);
  const samePackage = (await neighbours(wanted)).filter((file) => file.packageName.name === source.packageName.name);
  const taken = new Set([
    ...source.imports.flatMap((decl) => decl.specs.map(importedName)),
    ...samePackage.flatMap(packageLevelNames),
  ]);
  const name = freshName(
    wanted,
    (candidate) => taken.has(candidate) || isHidden(candidate) || isQualifier(source, candidate),
  );
  return { path, name, qualifier: `${name}.`, imported: false };
}

/** An import can have another name than its path suggests, and then only its uses tell. */
function isQualifier({ text, decls }: SourceFile, name: string): boolean {
  const qualifies = (node: Node): boolean =>
    node.kind === 'selector' && node.operand.kind === 'ident' && node.operand.name === name;
  return decls.some(
    (decl) =>
      text.slice(decl.start, decl.end).includes(`${name}.`) && nodesIn([decl]).some(qualifies) && !binds(decl, name),
  );
}

function packageLevelNames(source: SourceFile): string[] {
  return source.decls.flatMap((decl) => {
    if (decl.kind === 'funcDecl') return decl.receiver ? [] : [decl.name.name];
    return decl.kind === 'typeDecl' ? [decl.name.name] : decl.names.map((name) => name.name);
  });
}
