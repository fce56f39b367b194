// Finds out which locks a benchmark takes. Each lock call announces itself the first time that it runs: unlike a
// profile this misses no cheap call, and unlike coverage it sees test files too.

import type { Analysis, Position } from '../analysis/model.js';
import { positionOf } from '../go/position.js';
import type { SourceFile, Stmt } from '../go/syntax.js';
import { walk } from '../go/walk.js';
import type { FileChange } from '../edit/patch.js';
import { splice, statementsOf, withSyntax } from './source.js';
import type { Workspace } from '../checkout/workspace.js';

export interface Reach {
  mutexes: Set<string>;
  sections: Set<string>;
}

export interface Marks {
  changes: FileChange[];
  /** Reads a marked binary's standard error. */
  reachIn(stderr: string): Reach;
}

interface Site extends Position {
  index: number;
  mutex: string;
  section?: string;
}

export async function markLocks(workspace: Workspace, analysis: Analysis, mutexes: Set<string>): Promise<Marks> {
  const inSections = analysis.sections.flatMap(({ id, mutex, locks }) =>
    locks.map((lock) => ({ ...lock, mutex, section: id })),
  );
  const elsewhere = analysis.mutexes.flatMap(({ id, uses }) =>
    uses.filter(({ op }) => !op.endsWith('Unlock')).map((use) => ({ ...use, mutex: id })),
  );
  const sites: Site[] = [...inSections, ...elsewhere]
    .filter(({ mutex }) => mutexes.has(mutex))
    .map((site, index) => ({ ...site, index }));

  const changes: FileChange[] = [];
  for (const file of new Set(sites.map((site) => site.file))) {
    const before = await workspace.original(file);
    const here = sites.filter((site) => site.file === file);
    const after = before === undefined ? undefined : await withSyntax(file, before, (syntax) => mark(syntax, here));
    if (after !== undefined) changes.push({ file, before, after });
  }
  const reachIn = (stderr: string): Reach => {
    const seen = [...stderr.matchAll(/gocc-lock (\d+)\n/g)].flatMap(([, index]) => sites[Number(index)] ?? []);
    return {
      mutexes: new Set(seen.map((site) => site.mutex)),
      sections: new Set(seen.flatMap((s) => s.section ?? [])),
    };
  };
  return { changes, reachIn };
}

function mark(file: SourceFile, sites: Site[]): string {
  const statements: Stmt[] = [];
  const holders = new Map<Site, Stmt>();
  for (const declaration of file.decls) {
    walk(declaration, (node) => {
      statements.push(...statementsOf(node));
      if (node.kind !== 'selector' || !node.name.name.endsWith('Lock')) return;
      const { line, column } = positionOf(file, node.name.start);
      for (const site of sites.filter((entry) => entry.line === line && entry.column === column)) {
        const innermost = statements.findLast(({ start, end }) => start <= node.start && node.end <= end);
        if (innermost) holders.set(site, innermost);
      }
    });
  }
  // The flags race, which is harmless: this build never runs under the race detector.
  const splices = [...holders].map(([{ index }, { start }]) => ({
    start,
    end: start,
    text: `if !goccLock${index} { goccLock${index} = true; print("gocc-lock ${index}\\n") }; `,
  }));
  const flags = [...holders.keys()].map(({ index }) => `\nvar goccLock${index} bool`);
  return `${splice(file.text, splices)}${flags.join('')}\n`;
}
