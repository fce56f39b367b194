import type { EarlierPatch, OptimizeResult } from '../../optimize/result.js';
import { type Block, type Item, list, part } from '../document.js';
import { mutexLine } from './mutexes.js';
import { byImportance, intervalText, rowPhrase } from './rows.js';
import { bestRow } from './verdict.js';

export function earlierBlocks({ earlier, analysis }: OptimizeResult, most: number): Block[] {
  const items = earlier.map((patch): Item => ({
    line: [...mutexLine(analysis, patch.mutex), `, ${patch.strategy}: ${outcomeText(patch)}.`],
  }));
  return part('Earlier patches, against the code without them', list(items, most));
}

function outcomeText({ outcome, rows }: EarlierPatch): string {
  const [fastest] = rows.filter(({ role }) => role === 'target').sort((a, b) => b.speedup - a.speedup);
  const row = outcome === 'costs' ? byImportance(rows)[0] : (bestRow({ rows }) ?? fastest);
  const figure = row ? `, with ${rowPhrase(row)} (${intervalText(row)})` : '';
  switch (outcome) {
    case 'pays':
      return `still pays${figure}`;
    case 'no-gain':
      return `no longer pays${figure}. gocc revert takes it out`;
    case 'costs':
      return `costs more than the tolerance allows${figure}. gocc revert takes it out`;
    case 'undecided':
      return `undecided${figure}`;
    case 'not-measured':
      return 'not measured, because no benchmark runs its sections in parallel';
  }
}
