// How to accept an offer. The report itself shows its rows and its diff.

import type { Need, Offer } from '../../../optimize/result.js';
import type { Acceptance, Run } from '../../../queue/contracts.js';
import { code, fenced } from '../../../report/markdown.js';
import { clip, listed } from '../../../report/text.js';
import { analyzeCommand } from '../../command.js';
import { acceptanceFor } from '../acceptance.js';
import { bestOf, rowMarkdown, worstOf } from './rows.js';

const MOST_OFFERS = 3;

const NEEDS: Record<Exclude<Need, 'loss'>, string> = {
  exported: 'it changes a mutex that other modules can name',
  'no-wait': 'it assumes that no caller uses a reader to wait for a writer',
};

export function offersMarkdown(run: Run, offers: Offer[]): string[] {
  return offers.slice(0, MOST_OFFERS).map((offer) => `${terms(offer)} ${howToAccept(run, acceptanceFor(offer))}`);
}

function terms({ rows, needs }: Offer): string {
  const [best, worst] = [bestOf(rows), worstOf(rows)];
  const loss = worst ? `it runs ${rowMarkdown(worst)}` : 'it has a loss';
  const costs = needs.map((need) => (need === 'loss' ? loss : NEEDS[need]));
  return `**An offer:** a patch ${best ? `runs ${rowMarkdown(best)}` : 'is faster'}, but ${listed(costs)}.`;
}

function howToAccept({ task, settings }: Run, acceptance: Acceptance): string {
  const earlier = task.type === 'request' ? task.overrides : {};
  const command = fenced(clip(analyzeCommand({ ...earlier, ...acceptance }), 1000));
  if (task.type === 'request' && task.pull !== undefined) return `To accept it, comment:\n\n${command}`;
  const { tolerance, allowExported, assume } = acceptance;
  const keys = [
    ...(tolerance === undefined ? [] : [`thresholds: { loss: ${tolerance} }`]),
    ...(allowExported ? ['allowExported: true'] : []),
    ...(assume ? [`assume: [${[...new Set([...settings.assume, ...assume])].join(', ')}]`] : []),
  ];
  return `To accept it for this branch, put ${listed(keys.map(code))} in the settings. For the branch of a pull request, comment there:\n\n${command}`;
}
