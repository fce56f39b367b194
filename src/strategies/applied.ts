// Finds the earlier patches in a program, and asks their strategies whether they are still right and how to undo them.

import { ensure } from '../analysis/code/collections.js';
import type { Candidate, Judge } from '../analysis/judge.js';
import type { AppliedPatch, PatchProblem, StrategyId, Verdict } from '../analysis/model.js';
import type { Family } from '../analysis/mutexes/families.js';
import type { Package } from '../go/types.js';
import type { RuntimeUse } from './check.js';
import type { Serializer } from './serializer.js';
import { reasonNamed, STRATEGIES } from './list.js';
import { markersIn, unmark, type Marker } from './shared/markers.js';
import { importsMissingRuntime } from './shared/optilib.js';
import type { PatchSite, Strategy, Violation } from './strategy.js';

export class AppliedPatches {
  readonly patches: AppliedPatch[] = [];
  readonly problems: PatchProblem[] = [];
  readonly sections = new Map<Candidate, { strategy: Strategy; verdicts: Record<StrategyId, Verdict> }>();
  /** The sections that patches wrote. */
  readonly written = new Set<Candidate>();
  readonly inUse = new Map<Family, Map<Strategy, PatchSite>>();

  readonly runtimes = new Map<Package, RuntimeUse>();

  constructor(
    private readonly judge: Judge,
    private readonly serializer: Serializer,
  ) {
    const markers = [...judge.survey.packages].flatMap((pkg) => pkg.files.flatMap((file) => markersIn({ pkg, file })));
    const unread = new Set(markers);
    for (const strategy of STRATEGIES) {
      const own = markers.filter(({ word, version }) => version <= (strategy.markers[word] ?? -1));
      const sites = strategy.locate(judge, own);
      for (const site of sites) this.addSite(strategy, site);
      const placed = new Set(sites.flatMap((site) => site.markers));
      for (const marker of own) {
        unread.delete(marker);
        if (!placed.has(marker)) this.addStale(strategy, marker);
      }
    }
    for (const marker of unread) if (marker.word !== 'ignore') this.addUnknown(marker);
  }

  private addSite(strategy: Strategy, site: PatchSite): void {
    const { judge, serializer } = this;
    const { family } = site;
    const sections = listedSectionsOf(site);
    for (const reader of site.readers ?? []) this.written.add(reader);
    const undo = strategy.undo(judge, site);
    this.patches.push({
      ...serializer.position(site),
      strategy: strategy.id,
      ...(family && { mutex: family.id }),
      sections: sections.map((section) => serializer.idOf(section)),
      ...(strategy.needs.runtime && importsMissingRuntime(site.at) && { lacksRuntime: true }),
      undo: 'edits' in undo ? serializer.plan([...site.markers.map(unmark), ...undo.edits]) : [],
      ...('obstacle' in undo && { obstacle: { ...serializer.position(undo.obstacle), text: undo.obstacle.text } }),
      ...('kept' in undo && { kept: undo.kept }),
    });
    if (site.runtime && strategy.needs.runtime) {
      const use = ensure(this.runtimes, site.runtime, (): RuntimeUse => ({
        position: serializer.position(site),
        parts: new Set(),
      }));
      use.parts.add(strategy.needs.runtime);
    }
    if (family) {
      const users = ensure(this.inUse, family, () => new Map<Strategy, PatchSite>());
      if (!users.has(strategy)) users.set(strategy, site);
    }

    const violations = strategy.recheck(judge, site);
    this.problems.push(...violations.map((violation) => this.problemOf(strategy, site, violation)));
    const worst = violations.find(({ level }) => level === 'error') ?? violations[0];
    const taken = { reason: 'other-strategy', chain: [{ ...site, text: `is patched with ${strategy.id}` }] };
    for (const section of sections) {
      if (this.sections.get(section)?.verdicts[strategy.id]?.eligible === false) continue;
      const verdictOf = (each: Strategy): Verdict =>
        each !== strategy ? serializer.rejection(taken) : worst ? serializer.rejection(worst) : { eligible: true };
      this.sections.set(section, {
        strategy,
        verdicts: Object.fromEntries(STRATEGIES.map((each) => [each.id, verdictOf(each)])),
      });
    }
  }

  private problemOf(strategy: Strategy, site: PatchSite, violation: Violation<string>): PatchProblem {
    const { level, reason, byHand } = violation;
    const [section] = listedSectionsOf(site);
    const { message, chain } = this.serializer.rejection(violation);
    const { remedy } = reasonNamed(reason);
    const wayOut = `${byHand ? `${byHand}, or undo` : 'Undo'} the whole patch with gocc revert --write.`;
    return {
      ...this.serializer.position(site),
      level,
      strategy: strategy.id,
      ...(site.family && { mutex: site.family.id }),
      ...(section && { section: this.serializer.idOf(section), function: section.body.name }),
      reason,
      message,
      chain,
      fix: level === 'note' ? remedy : `${wayOut} To keep the patch: ${remedy}`,
    };
  }

  private addStale(strategy: Strategy, marker: Marker): void {
    // Above a plain lock, someone has taken the runtime's calls out by hand. Anywhere else, the patch may be out of sight.
    const code = marker.at.file.text.slice(marker.line.start, marker.line.end);
    const isLeftOver = strategy.needs.runtime !== undefined && /\.R?Lock\(\)/.test(code);
    const position = this.serializer.position(marker);
    this.patches.push({
      ...position,
      strategy: strategy.id,
      sections: [],
      undo: this.serializer.plan([unmark(marker)]),
    });
    this.problems.push({
      ...position,
      level: isLeftOver ? 'note' : 'error',
      strategy: strategy.id,
      reason: 'stale-marker',
      message: `the gocc:${marker.word} comment marks no patched code`,
      chain: [],
      fix: 'Move the comment back to the line above the code that it marked. If that code is gone, delete the comment.',
    });
  }

  private addUnknown(marker: Marker): void {
    const position = this.serializer.position(marker);
    const message = `the comment gocc:${marker.word} v${marker.version} marks a patch that this gocc does not know`;
    const obstacle = { ...position, text: 'has a patch from a newer gocc' };
    this.patches.push({ ...position, strategy: marker.word, sections: [], undo: [], obstacle });
    this.problems.push({
      ...position,
      level: 'error',
      reason: 'unknown-marker',
      message,
      chain: [],
      fix: 'Upgrade gocc.',
    });
  }
}

function listedSectionsOf({ sections, readers = [] }: PatchSite): Candidate[] {
  return sections.filter((section) => !readers.includes(section));
}
