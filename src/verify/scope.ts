// Which packages a patch is checked in. A repository's other modules, such as examples and plug-ins, can need whole
// cloud SDKs, which would take many times as long to build, vet and race as the patched code.

import type { Package, Project } from '../checkout/project.js';
import type { FileChange } from '../edit/patch.js';

/** How many packages from outside the standard library the other modules may add. */
const MOST_ADDED_DEPENDENCIES = 30;

/**
 * All dependents in the patched modules, and those that gave benchmarks, which are compiled already. The others are
 * taken as far as they are cheap, those with the most test files first.
 */
export async function scopeOf(
  project: Project,
  changes: FileChange[],
): Promise<{ affected: Package[]; leftOut: Package[] }> {
  const files = changes.map(({ file }) => file);
  const all = project.affectedBy(files);
  const patchedModules = new Set(files.map((file) => project.packageOf(file)?.module));
  const isFree = (entry: Package): boolean =>
    patchedModules.has(entry.module) || entry.broken !== undefined || project.binaries.hasLinked(entry);
  const chosen = new Set(all.filter(isFree));
  const others = all.filter((entry) => !isFree(entry)).sort((a, b) => b.testFiles.length - a.testFiles.length);
  const building = (): Package[] => [...chosen].filter(({ broken }) => broken === undefined);
  const paidFor = new Set(others.length === 0 ? [] : await project.importedBy(building(), 'other'));
  let room = MOST_ADDED_DEPENDENCIES;
  for (const entry of others) {
    const added = (await project.importedBy([entry], 'other')).filter((path) => !paidFor.has(path));
    const holdsTheOnlyTests = entry.testFiles.length > 0 && building().every(({ testFiles }) => testFiles.length === 0);
    // The package itself, and its test variants, are no dependency.
    const cost = added.filter((path) => !path.startsWith(entry.importPath)).length;
    if (cost > Math.max(room, 0) && !holdsTheOnlyTests) continue;
    chosen.add(entry);
    room -= cost;
    added.forEach((path) => paidFor.add(path));
  }
  return { affected: all.filter((entry) => chosen.has(entry)), leftOut: all.filter((entry) => !chosen.has(entry)) };
}
