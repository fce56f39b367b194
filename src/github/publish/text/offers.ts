// How to accept an offer. The report itself shows its rows and its diff.

import type { Need, Offer } from '../../../optimize/result.js';
import type { Run } from '../../../queue/contracts.js';
import { code } from '../../../report/markdown.js';
import { clip, listed } from '../../../report/text.js';
import { analyzeCommand } from '../../command.js';
import { acceptanceFor } from '../acceptance.js';
import { bestOf, rowMarkdown, worstOf } from './rows.js';

const MOST_OFFERS = 3;

const NEEDS: Record<Exclude<Need, 'loss'>, string> = {
  exported: 'it changes a mutex that other modules can name',
  'no-wait': 'it assumes that no caller uses a reader to wait for a writer',
};

/** The run's own command, with what the offer needs. */
export function acceptingCommand({ task }: Run, offer: Offer): string {
  const earlier = task.type === 'request' ? task.overrides : {};
  return clip(analyzeCommand({ ...earlier, ...acceptanceFor(offer) }), 1000);
}

/** In place of the report. */
export function briefOffers(run: Run, offers: Offer[]): string[] {
  return offers
    .slice(0, MOST_OFFERS)
    .map((offer) => `${terms(offer)} To accept it, comment ${code(acceptingCommand(run, offer))}.`);
}

/** After the report of a run that has no pull request to comment on. */
export function acceptingSettings({ task, settings }: Run, offers: Offer[]): string[] {
  if (task.type === 'request' && task.pull !== undefined) return [];
  return offers.slice(0, MOST_OFFERS).map((offer, index) => {
    const { tolerance, allowExported, assume } = acceptanceFor(offer);
    const keys = [
      ...(tolerance === undefined ? [] : [`thresholds: { loss: ${tolerance} }`]),
      ...(allowExported ? ['allowExported: true'] : []),
      ...(assume ? [`assume: [${[...new Set([...settings.assume, ...assume])].join(', ')}]`] : []),
    ];
    return `A comment accepts offer ${index + 1} for the branch of its pull request. For this branch, put ${listed(keys.map(code))} in the settings.`;
  });
}

function terms({ rows, needs }: Offer): string {
  const [best, worst] = [bestOf(rows), worstOf(rows)];
  const loss = worst ? `it runs ${rowMarkdown(worst)}` : 'it has a loss';
  const costs = needs.map((need) => (need === 'loss' ? loss : NEEDS[need]));
  return `**An offer:** a patch ${best ? `runs ${rowMarkdown(best)}` : 'is faster'}, but ${listed(costs)}.`;
}
