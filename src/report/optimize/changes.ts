// For each patched mutex, what changes and why that is safe.

import type { OptimizeResult } from '../../optimize/result.js';
import type { Choice } from '../../edit/patch.js';
import { sectionLine } from '../analyze/items.js';
import { rankedSections, type SectionWithRank } from '../analyze/sections.js';
import { type Block, firstOf, type Item, list, paragraph, part } from '../document.js';
import { mutexLine } from './mutexes.js';

export function changesBlocks(result: OptimizeResult, most: number): Block[] {
  if (result.choices.length === 0) return [];
  const sections = rankedSections(result);
  const items = result.choices.map((choice): Item => {
    const elided = sections.filter((section) => choice.sections.includes(section.id));
    return {
      line: [...mutexLine(result.analysis, choice.mutex), change(result, choice)],
      children: firstOf(
        elided.map((section) => ({ line: [...sectionLine(section), proof(section, choice)] })),
        most,
      ),
    };
  });
  const restsOnProof = result.choices.some(
    ({ strategy, sections: ids }) =>
      strategy === 'portable' && sections.some(({ id, mode }) => mode === 'Lock' && ids.includes(id)),
  );
  return part('What changes, and why it is safe', [
    ...list(items, most),
    paragraph(
      'The runtime is copied to ',
      { code: 'internal/optilib' },
      ', so the module gains no dependency. ',
      { code: 'GOCC_ELISION=off' },
      ' in the environment brings the plain locks back without a rebuild. ',
      restsOnProof ? 'A write that is later added to a read-only section would be a data race: ' : '',
      { code: 'gocc analyze --check' },
      ' proves the patched sections again in CI, and ',
      { code: 'gocc revert' },
      ' undoes the patch.',
    ),
  ]);
}

function change({ analysis, method }: OptimizeResult, choice: Choice): string {
  if (choice.strategy === 'htm') {
    return ' keeps its type. The sections below run as hardware transactions: the CPU undoes one that meets a conflict, and without Intel RTM they take the lock.';
  }
  const mutex = analysis.mutexes.find(({ id }) => id === choice.mutex);
  const type = `optilib.${mutex?.kind ?? 'Mutex'}`;
  const reach = method.allowExported
    ? 'No code in this module can tell; the settings allow it even where other modules can name the mutex.'
    : 'No other module can name it, and no code in this one can tell.';
  const typeChange = mutex?.converted
    ? `is already an ${type}.`
    : `becomes an ${type}, a drop-in replacement. ${reach}`;
  return ` ${typeChange} The readers below no longer contend for the lock, and a writer still waits for them.`;
}

function proof({ mode }: SectionWithRank, { strategy }: Choice): string {
  if (strategy === 'htm') return ': nothing that it reaches does I/O, blocks or otherwise aborts a transaction.';
  return mode === 'RLock'
    ? ': already a reader, and nothing that it reaches is known to block or to touch this mutex.'
    : ': takes Lock, but nothing that it reaches writes shared memory or synchronises, so an overlap cannot show.';
}
