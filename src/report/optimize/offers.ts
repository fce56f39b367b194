// Patches that wait for a person's decision: what each gains, what it needs, and how to accept it.

import { tradeOf } from '../../optimize/offers.js';
import type { Need, Offer, OptimizeResult } from '../../optimize/result.js';
import { type Block, type Item, type Line, list, paragraph, part } from '../document.js';
import { shellCommand } from '../../support/shell.js';
import { count, listed, numeral } from '../text.js';
import { mutexLine } from './mutexes.js';
import { benchmarkName, byImportance, rowPhrase } from './rows.js';
import { shortTableBlocks } from './table.js';
import { bestRow, openGuardsPhrase } from './verdict.js';

export interface OfferStyle {
  /** The rows of each offer's table. */
  room: number;
  /** What a reader types to accept an offer. By default its flags. */
  acceptWith?: (offer: Offer) => string;
  /** What follows each offer, such as its diff. */
  after?: (offer: Offer) => Block[];
}

export function offerBlocks(result: OptimizeResult, { room, acceptWith, after }: OfferStyle): Block[] {
  return result.offers.flatMap((offer, index) => {
    const best = bestRow(offer);
    const changes = offer.choices.flatMap((choice, position): Line => [
      position > 0 ? ', ' : '',
      `the ${choice.strategy} patch for `,
      ...mutexLine(result.analysis, choice.mutex),
    ]);
    const open = openGuardsPhrase(offer);
    // The main table of a run that ends in this offer's loss has the same rows.
    const isShownAbove = JSON.stringify(offer.rows) === JSON.stringify(result.rows);
    return part(`Offer ${index + 1}: not applied, because it needs your decision`, [
      paragraph(
        result.choices.length > 0 ? 'Added to the patch above, ' : 'In a copy, ',
        ...changes,
        best ? ` ran ${rowPhrase(best)}` : '',
        `. It passed the checks${open === undefined ? '' : `, but ${open}`}.`,
      ),
      ...(isShownAbove || room === 0 ? [] : shortTableBlocks(offer.rows, room)),
      ...list([
        ...offer.needs.map((need): Item => ({ line: [needText(need, offer)] })),
        { line: ['To accept it: ', { code: acceptWith?.(offer) ?? shellCommand(offer.flags) }] },
      ]),
      ...(after?.(offer) ?? []),
    ]);
  });
}

function needText(need: Need, offer: Offer): string {
  switch (need) {
    case 'loss':
      return lossText(offer);
    case 'exported':
      return 'Other modules can name the mutex, so their code may stop compiling, or lock it in ways that gocc cannot see.';
    case 'no-wait':
      return 'It assumes that no caller uses one of these readers to wait for a writer that leaves its value unchanged.';
  }
}

function lossText({ rows }: Offer): string {
  const lost = byImportance(rows).filter(({ loss }) => loss === 'beyond');
  const more = lost.length > 2 ? [count(lost.length - 2, 'more row')] : [];
  const trade = tradeOf(rows);
  const price = trade
    ? ` It takes ${numeral(trade.reads)} ${trade.reads === 1 ? 'read' : 'reads'} (${benchmarkName(trade.read)}) to pay for one write (${benchmarkName(trade.write)}).`
    : '';
  return `It is slower in ${listed([...lost.slice(0, 2).map(rowPhrase), ...more])}.${price}`;
}
