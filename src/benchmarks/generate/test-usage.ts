// How often the test files name each entry point: a guess, before anything has run, at where to look and what matters.

import { sum } from 'simple-statistics';
import { isBeneath, type Package, type Project } from '../../checkout/project.js';
import type { EntryPoint } from './entry-points.js';

export class TestUsage {
  private constructor(
    /** For each package with tests, how often they call each name. */
    private readonly counts: Map<Package, Map<string, number>>,
  ) {}

  static async count(project: Project, entryPoints: EntryPoint[]): Promise<TestUsage> {
    const counts = new Map<Package, Map<string, number>>();
    for (const entry of project.affectedBy([...new Set(entryPoints.map(({ file }) => file))])) {
      if (!isBeneath(entry) || entry.broken !== undefined || entry.testFiles.length === 0) continue;
      const ofNames = new Map<string, number>();
      for (const file of entry.testFiles) {
        const text = (await project.copy.original(file)) ?? '';
        for (const [name] of text.matchAll(/(?<![\p{L}\p{N}_])\p{Lu}[\p{L}\p{N}_]*(?=[([])/gu)) {
          ofNames.set(name, (ofNames.get(name) ?? 0) + 1);
        }
      }
      counts.set(entry, ofNames);
    }
    return new TestUsage(counts);
  }

  /** The count in the package whose tests are the likeliest to call them. */
  of(entryPoints: EntryPoint[]): number {
    const [best] = this.packagesFor(entryPoints);
    return best ? this.countIn(best, entryPoints) : 0;
  }

  /** The packages whose tests can reach the entry points: their own first, if its tests name any. */
  packagesFor(entryPoints: EntryPoint[]): Package[] {
    const homes = [...new Set(entryPoints.map((entryPoint) => entryPoint.package))];
    const ranked = [...this.counts.keys()]
      .filter((entry) => homes.some((home) => entry === home || entry.dependencies.has(home.importPath)))
      .map((entry) => ({ entry, count: this.countIn(entry, entryPoints) }))
      .map(({ entry, count }) => ({ entry, count, isHome: homes.includes(entry) && count > 0 }));
    return ranked.sort((a, b) => Number(b.isHome) - Number(a.isHome) || b.count - a.count).map(({ entry }) => entry);
  }

  private countIn(entry: Package, entryPoints: EntryPoint[]): number {
    return sum([...new Set(entryPoints.map(({ name }) => name))].map((name) => this.counts.get(entry)?.get(name) ?? 0));
  }
}
