// Which packages a patch is checked in. A repository's other modules, such as examples and plug-ins, can need whole
// cloud SDKs, which would take many times as long to build, vet and race as the patched code.

import type { Package, Project } from '../checkout/project.js';
import type { FileChange } from '../edit/patch.js';

/** How many packages from outside the standard library the other modules may add. */
const MOST_ADDED_DEPENDENCIES = 150;

/** All dependents in the patched modules, and those in other modules as far as they are cheap, with tests first. */
export function scopeOf(
  project: Pick<Project, 'affectedBy' | 'packageOf'>,
  changes: FileChange[],
): { affected: Package[]; leftOut: Package[] } {
  const files = changes.map(({ file }) => file);
  const all = project.affectedBy(files);
  const patchedModules = new Set(files.map((file) => project.packageOf(file)?.module));
  const chosen = new Set(all.filter(({ module }) => patchedModules.has(module)));
  const paidFor = new Set([...chosen].flatMap(({ dependencies }) => [...dependencies]));
  const addedBy = ({ dependencies }: Package): string[] =>
    [...dependencies].filter((path) => /^[^/]*\./.test(path) && !paidFor.has(path));
  const hasTests = ({ testFiles }: Package): boolean => testFiles.length > 0;

  const others = all.filter((entry) => !chosen.has(entry)).map((entry) => ({ entry, cost: addedBy(entry).length }));
  others.sort((a, b) => Number(hasTests(b.entry)) - Number(hasTests(a.entry)) || a.cost - b.cost);
  let room = MOST_ADDED_DEPENDENCIES;
  for (const { entry } of others) {
    const added = addedBy(entry);
    const isOnlyTested = hasTests(entry) && ![...chosen].some(hasTests);
    if (added.length > Math.max(room, 0) && !isOnlyTested) continue;
    chosen.add(entry);
    room -= added.length;
    added.forEach((path) => paidFor.add(path));
  }
  return { affected: all.filter((entry) => chosen.has(entry)), leftOut: all.filter((entry) => !chosen.has(entry)) };
}
