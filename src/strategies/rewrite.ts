import type { Analysis, ModuleSummary, Strategy, TypeMention } from '../analysis/model.js';
import { elide, type Elision } from '../edit/elide.js';
import { groupBy } from '../support/group-by.js';
import type { Choice, Patch } from '../edit/patch.js';
import { installRuntime, runtimeImportPath } from '../edit/runtime-copy.js';
import { retype, Workspace } from '../edit/workspace.js';

/**
 * The patch that elides the chosen sections and carries in the runtime. It writes nothing.
 * An old copy of the runtime is upgraded even when nothing is chosen.
 */
export async function rewrite(analysis: Analysis, choices: Choice[]): Promise<Patch> {
  const { elisions, mentions } = plan(analysis, choices);
  const elisionsIn = groupBy(elisions, ({ section }) => section.file);
  const mentionsIn = groupBy(mentions, ({ file }) => file);
  const workspace = new Workspace(analysis);
  const needs: { module: ModuleSummary; strategy: Strategy }[] = [];

  for (const file of new Set([...elisionsIn.keys(), ...mentionsIn.keys()])) {
    const [sections, types] = [elisionsIn.get(file) ?? [], mentionsIn.get(file) ?? []];
    const open = await workspace.open(file);
    const { module, source } = open;
    const places = [
      ...types.map(({ span }) => span),
      ...sections.flatMap(({ section }) => section.locks.map((l) => l.call)),
    ];
    const runtime = await workspace.referenceTo(runtimeImportPath(module), open, places);
    const edits = [
      ...elide(source, sections, runtime.qualifier),
      ...types.map((mention) => retype(open, mention, runtime.qualifier)),
    ];
    await workspace.save(open, edits, runtime, 'sync');
    for (const { strategy } of sections) needs.push({ module, strategy });
    if (types.length > 0) needs.push({ module, strategy: 'portable' });
  }

  for (const module of analysis.modules) {
    const strategies = new Set(needs.filter((need) => need.module === module).map((need) => need.strategy));
    workspace.changes.push(...(await installRuntime(analysis.dir, module, strategies)));
  }
  return workspace.patch();
}

/** Throws rather than patch what the analysis did not allow. */
function plan(analysis: Analysis, choices: Choice[]): { elisions: Elision[]; mentions: TypeMention[] } {
  const mutexes = new Map(analysis.mutexes.map((mutex) => [mutex.id, mutex]));
  const sections = new Map(analysis.sections.map((section) => [section.id, section]));
  const strategies = new Map<string, Strategy>();
  const elisions = new Map<string, Elision>();
  const mentions: TypeMention[] = [];

  for (const { mutex: id, strategy, sections: chosen } of choices) {
    const mutex = mutexes.get(id);
    if (!mutex) throw new Error(`The analysis has no mutex ${id}`);
    if ((strategies.get(id) ?? strategy) !== strategy) throw new Error(`Both strategies were chosen for ${id}`);
    strategies.set(id, strategy);
    for (const sectionId of chosen) {
      const section = sections.get(sectionId);
      if (section?.mutex !== id || section.patched || !section.strategies[strategy].eligible) {
        throw new Error(`The section at ${sectionId} cannot be patched with ${strategy}`);
      }
      elisions.set(sectionId, { section, strategy, kind: mutex.kind });
    }
    if (strategy === 'portable' && chosen.length > 0 && !mutex.converted) mentions.push(...mutex.mentions);
  }
  // In the order of the source, so that names are numbered from the top whatever the order of the choices.
  return { elisions: analysis.sections.flatMap((section) => elisions.get(section.id) ?? []), mentions };
}
