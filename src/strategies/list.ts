// Every strategy, in order of preference. Nothing else outside a strategy's folder names it.

import type { StrategyId } from '../analysis/model.js';
import { REASONS, type Reason } from '../analysis/reasons.js';
import { atomic } from './atomic/index.js';
import { htm } from './htm/index.js';
import { portable } from './portable/index.js';
import { rwmutex } from './rwmutex/index.js';
import { syncmap } from './syncmap/index.js';
import type { Strategy } from './strategy.js';

export const STRATEGIES: readonly Strategy[] = [atomic, syncmap, portable, rwmutex, htm];

/** What `--strategy` and the settings take. */
export const STRATEGY_SELECTORS: readonly string[] = ['auto', 'stdlib', ...STRATEGIES.map(({ id }) => id)];

/** The shared reasons, then each strategy's own. */
export const ALL_REASONS: Readonly<Record<string, Reason>> = Object.fromEntries(
  [REASONS, ...STRATEGIES.map(({ reasons }) => reasons)].flatMap((reasons) => Object.entries<Reason>(reasons)),
);

export function strategyNamed(id: StrategyId): Strategy {
  const strategy = STRATEGIES.find((each) => each.id === id);
  if (!strategy) throw new Error(`There is no strategy ${id}`);
  return strategy;
}

/** `auto` is all of them, and `stdlib` those that add no runtime. */
export function strategiesSelected(selector: string): Strategy[] {
  if (selector === 'auto') return [...STRATEGIES];
  return selector === 'stdlib' ? STRATEGIES.filter(({ needs }) => !needs.runtime) : [strategyNamed(selector)];
}

export function reasonNamed(id: string): Reason {
  const reason = ALL_REASONS[id];
  if (!reason) throw new Error(`There is no reason ${id}`);
  return reason;
}
