// Finds the nearest exported functions above some lock calls. Only code in its own package can name an unexported
// function, so following names within that package finds them all. It may find too many, and running the tests tells.

import { posix } from 'node:path';
import type { Package, Project } from '../../checkout/project.js';
import { withSyntax } from '../../checkout/syntax.js';
import type { FuncDecl, SourceFile } from '../../go/syntax.js';
import { walk } from '../../go/walk.js';
import { groupBy } from '../../support/group-by.js';
import type { LockSite } from '../lock-sites.js';

/** An exported function or method that can reach a lock call without going through another. */
export interface EntryPoint {
  package: Package;
  file: string;
  /** `(*Cache).Get`. It is the same in every variant of the code. */
  call: string;
  /** `Get`. */
  name: string;
  /** It returns something other than an error. */
  hasValues: boolean;
  arity: number;
  sites: Set<LockSite>;
}

interface Declared extends Omit<EntryPoint, 'package'> {
  mentions: Set<string>;
  canWrap: boolean;
}

export async function findEntryPoints(project: Project, sites: LockSite[]): Promise<EntryPoint[]> {
  const entryPoints: EntryPoint[] = [];
  for (const [home, here] of groupBy(sites, ({ file }) => project.packageOf(file))) {
    if (!home) continue;
    const declared: Declared[] = [];
    for (const file of home.files) {
      const text = (await project.copy.original(file)) ?? '';
      declared.push(...((await withSyntax(file, text, (syntax) => functionsIn(syntax, file, here))) ?? []));
    }
    passSitesToCallers(declared);
    for (const { file, call, name, hasValues, arity, sites, canWrap } of declared) {
      if (canWrap && sites.size > 0) entryPoints.push({ package: home, file, call, name, hasValues, arity, sites });
    }
  }
  return entryPoints;
}

export function callOf({ text }: SourceFile, { receiver, name }: FuncDecl): string {
  if (!receiver) return name.name;
  const type = text.slice(receiver.type.start, receiver.type.end).replace(/\[.*|[\s()]/gs, '');
  return type.startsWith('*') ? `(${type}).${name.name}` : `${type}.${name.name}`;
}

/** `Cache.Get`, or `lru.Cache.Get` when another package has one too. */
export function shortNameOf(entryPoint: EntryPoint, all: EntryPoint[]): string {
  const short = ({ call }: EntryPoint): string => call.replace(/[(*)]/g, '');
  const isAmbiguous = all.some((other) => other !== entryPoint && short(other) === short(entryPoint));
  return (isAmbiguous ? `${posix.basename(entryPoint.package.importPath)}.` : '') + short(entryPoint);
}

function isExported(name: string): boolean {
  return /^\p{Lu}/u.test(name);
}

function functionsIn(syntax: SourceFile, file: string, sites: LockSite[]): Declared[] {
  const { text } = syntax;
  return syntax.decls.flatMap((decl) => {
    if (decl.kind !== 'funcDecl' || !decl.body) return [];
    const { name } = decl.name;
    const mentions = new Set<string>();
    walk(decl.body, (node) => {
      if (node.kind === 'ident') mentions.add(node.name);
      if (node.kind === 'selector') mentions.add(node.name.name);
    });
    // These cannot be renamed, or cannot be called with their own type parameters.
    const isPinned = text.includes(`//export ${name}`) || text.includes(`//go:linkname ${name}`);
    const hasBlankTypeParameter = decl.typeParams.some(({ names }) => names.some((ident) => ident.name === '_'));
    return {
      ...{ file, name, mentions, call: callOf(syntax, decl) },
      canWrap: isExported(name) && !isPinned && !hasBlankTypeParameter,
      hasValues: decl.type.results.some(({ type }) => text.slice(type.start, type.end) !== 'error'),
      arity: decl.type.params.reduce((count, { names }) => count + Math.max(names.length, 1), 0),
      sites: new Set(
        sites.filter((site) => site.file === file && decl.start <= site.statement && site.statement < decl.end),
      ),
    };
  });
}

function passSitesToCallers(declared: Declared[]): void {
  const pending = new Set(declared.filter(({ sites }) => sites.size > 0));
  for (const callee of pending) {
    pending.delete(callee);
    if (isExported(callee.name)) continue;
    for (const caller of declared.filter(({ mentions }) => mentions.has(callee.name))) {
      const known = caller.sites.size;
      for (const site of callee.sites) caller.sites.add(site);
      if (caller.sites.size > known) pending.add(caller);
    }
  }
}
