import type { Analysis, Mutex, Section, Strategy } from '../analysis/model.js';
import { groupBy } from '../support/group-by.js';
import type { Choice } from '../edit/patch.js';

export interface ChooseOptions {
  strategy: Strategy | 'auto';
  /** Whether the CPU has working RTM. Only `auto` asks. */
  rtm: boolean;
  /** The ids of the sections to consider. All of them when absent. */
  sections?: ReadonlySet<string>;
}

/** Picks one strategy for each mutex that has a section left to patch. */
export function choose(analysis: Analysis, options: ChooseOptions): Choice[] {
  const mutexes = new Map(analysis.mutexes.map((mutex) => [mutex.id, mutex]));
  const choices: Choice[] = [];
  for (const [mutex, all] of groupBy(analysis.sections, (section) => section.mutex)) {
    const present = strategyInUse(mutexes.get(mutex), all);
    const open = all.filter((section) => !section.patched && (options.sections?.has(section.id) ?? true));
    const choice = preferences(options)
      .filter((strategy) => strategy === (present ?? strategy))
      .map((strategy) => ({
        mutex,
        strategy,
        sections: open.filter((section) => section.strategies[strategy].eligible).map((section) => section.id),
      }))
      .find(({ sections }) => sections.length > 0);
    if (choice) choices.push(choice);
  }
  return choices;
}

function preferences({ strategy, rtm }: ChooseOptions): Strategy[] {
  if (strategy !== 'auto') return [strategy];
  return rtm ? ['portable', 'htm'] : ['portable'];
}

function strategyInUse(mutex: Mutex | undefined, sections: Section[]): Strategy | undefined {
  return mutex?.converted ? 'portable' : sections.find((section) => section.patched)?.patched;
}
