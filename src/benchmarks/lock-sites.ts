// Finds the statements that take certain mutexes, so that an instrument can be put in front of each.

import type { Analysis, Point } from '../analysis/model.js';
import type { Project } from '../checkout/project.js';
import { withSyntax } from '../checkout/syntax.js';
import { positionOf } from '../go/position.js';
import type { Expr, SourceFile, Stmt } from '../go/syntax.js';
import { unparen, walk } from '../go/walk.js';
import { groupBy } from '../support/group-by.js';
import { statementsOf } from './source.js';

export interface LockSite {
  /** Its place in the list of all sites. */
  index: number;
  file: string;
  packageName: string;
  /** The offset of the innermost statement that holds the call. */
  statement: number;
  mutex: string;
  /** Absent for a lock that belongs to no section. */
  section?: string;
  exclusive: boolean;
  /** A Go expression for a pointer that leads to the mutex. Absent when it cannot be written before the statement. */
  pointer?: string;
}

type Wanted = Point & Pick<LockSite, 'mutex' | 'section'>;

export async function findLockSites(project: Project, analysis: Analysis, mutexes: Set<string>): Promise<LockSite[]> {
  const elsewhere = analysis.mutexes.flatMap(({ id, uses }) =>
    uses.filter(({ op }) => !op.endsWith('Unlock')).map((use): Wanted => ({ ...use, mutex: id })),
  );
  const inSections = analysis.sections.flatMap(({ id, mutex, locks }) =>
    locks.map((lock): Wanted => ({ ...lock, mutex, section: id })),
  );
  const wanted = [...elsewhere, ...inSections].filter(({ mutex }) => mutexes.has(mutex));
  const sites: Omit<LockSite, 'index'>[] = [];
  for (const [file, here] of groupBy(wanted, (site) => site.file)) {
    const home = project.packageOf(file);
    const isBuilt = home?.files.includes(file) || home?.testFiles.includes(file);
    const text = isBuilt ? await project.copy.original(file) : undefined;
    if (text !== undefined) sites.push(...((await withSyntax(file, text, (syntax) => locate(syntax, here))) ?? []));
  }
  return sites.map((site, index) => ({ ...site, index }));
}

function locate(syntax: SourceFile, wanted: Wanted[]): Omit<LockSite, 'index'>[] {
  // A section's lock is also a use of its mutex, and the later entry wins.
  const byPlace = new Map(wanted.map((site) => [`${site.line}:${site.column}`, site]));
  const sites: Omit<LockSite, 'index'>[] = [];
  for (const declaration of syntax.decls) {
    const statements: Stmt[] = [];
    walk(declaration, (node) => {
      statements.push(...statementsOf(node));
      if (node.kind !== 'selector' && node.kind !== 'ident') return;
      const name = node.kind === 'selector' ? node.name : node;
      const { line, column } = positionOf(syntax, name.start);
      const site = byPlace.get(`${line}:${column}`);
      const holder = site && statements.findLast(({ start, end }) => start <= node.start && node.end <= end);
      if (!site || !holder) return;
      const isPlainCall = holder.kind === 'expr' && holder.expr.kind === 'call' && holder.expr.callee === node;
      sites.push({
        ...{ file: site.file, packageName: syntax.packageName.name, statement: holder.start },
        ...{ mutex: site.mutex, section: site.section, exclusive: !site.op.includes('RLock') },
        pointer: isPlainCall && node.kind === 'selector' ? pointerTo(syntax, node.operand, name.name) : undefined,
      });
    });
  }
  return sites;
}

function pointerTo({ text }: SourceFile, operand: Expr, method: string): string | undefined {
  const source = text.slice(operand.start, operand.end);
  if (source.includes('\n') || !/^R?Lock$/.test(method)) return undefined;
  // Without types, only a variable or its field is sure to have an address.
  let root = unparen(operand);
  while (root.kind === 'selector') root = unparen(root.operand);
  return root.kind === 'ident' ? `&${source}` : undefined;
}
