// What gocc can do for one section, as one answer instead of one for each strategy.

import type { Analysis, Decision, Proposal, Rejection, Section, StrategyId } from '../../analysis/model.js';
import { REASONS } from '../../analysis/reasons.js';
import { STRATEGIES, strategyNamed } from '../../strategies/list.js';
import { listed } from '../text.js';

export type Outlook =
  | { kind: 'patched'; strategy: StrategyId }
  /** `strategies` are in order of preference. With `miss`, only the paths that just read are patched. */
  | { kind: 'patch'; strategies: StrategyId[]; miss?: Rejection }
  | { kind: 'offer'; strategies: StrategyId[]; needs: Decision[]; miss?: Rejection }
  | { kind: 'refused'; miss?: Rejection };

export interface MachineOptions {
  /** Whether the reader's CPU may have Intel RTM. Without it, strategies that need it are not mentioned. */
  rtm?: boolean;
}

export class Outlooks {
  private readonly offers = new Map<string, Proposal[]>();
  private readonly usable: StrategyId[];

  /** A result that release 1 stored has no proposals. */
  constructor({ proposals = [] }: Partial<Analysis>, { rtm = false }: MachineOptions = {}) {
    this.usable = STRATEGIES.filter(({ needs }) => rtm || !needs.rtm).map(({ id }) => id);
    for (const proposal of proposals.filter(({ needs }) => needs.length > 0)) {
      for (const id of proposal.sections) this.offers.set(id, [...(this.offers.get(id) ?? []), proposal]);
    }
  }

  of(section: Section): Outlook {
    if (section.patched) return { kind: 'patched', strategy: section.patched };
    const offers = (this.offers.get(section.id) ?? []).filter(({ strategy }) => this.usable.includes(strategy));
    const free = this.usable.filter((id) => !offers.some(({ strategy }) => strategy === id));
    const whole = free.filter((id) => section.strategies[id]?.eligible);
    if (whole.length > 0) return { kind: 'patch', strategies: whole };

    const miss = nearestMiss(section);
    const partly = free.filter((id) => {
      const verdict = section.strategies[id];
      return verdict?.eligible === false && verdict.hitPath;
    });
    if (partly.length > 0) return { kind: 'patch', strategies: partly, miss };
    const [least] = offers.toSorted((a, b) => a.needs.length - b.needs.length);
    if (!least) return { kind: 'refused', miss };
    return { kind: 'offer', strategies: [least.strategy], needs: least.needs, ...(least.hitPaths && { miss }) };
  }
}

/**
 * The refusal that says most. What the section itself does comes first, because no change elsewhere would help. Next is
 * the reason that most strategies agree on, and last one that only says that a narrow strategy does not fit.
 */
export function nearestMiss({ strategies, work }: Section): Rejection | undefined {
  const misses = STRATEGIES.filter(({ needs }) => !needs.rtm).flatMap(({ id }) => {
    const verdict = strategies[id];
    return verdict?.eligible === false ? [verdict] : [];
  });
  const weight = ({ reason }: Rejection): number => {
    const isOwnDoing = (reason === 'writes' && work?.write) || (reason === 'blocks' && work?.wait);
    const agreeing = misses.filter((other) => other.reason === reason).length;
    return (isOwnDoing ? 100 : 0) + (reason in REASONS ? 10 : 0) + agreeing;
  };
  return misses.toSorted((a, b) => weight(b) - weight(a))[0];
}

export function decisionText(decision: Decision): string {
  return decision === 'exported' ? 'changes a mutex that other modules can name' : `assumes ${decision}`;
}

/** The flags that make a patch of an offer. */
export function flagsFor(needs: Decision[]): string[] {
  return needs.flatMap((decision) => (decision === 'exported' ? ['--allow-exported'] : ['--assume', decision]));
}

/** `readers stop writing to the lock, … (portable; rwmutex fits too)`. */
export function strategyText([first, ...others]: StrategyId[]): string {
  if (first === undefined) return '';
  const also = others.length > 0 ? `; ${listed(others)} ${others.length === 1 ? 'fits' : 'fit'} too` : '';
  return `${strategyNamed(first).description} (${first}${also})`;
}

export function outlookText(outlook: Outlook): string {
  switch (outlook.kind) {
    case 'patched':
      return `patched: ${strategyText([outlook.strategy])}`;
    case 'patch':
      return `yes${outlook.miss ? ', on the paths that only read' : ''}: ${strategyText(outlook.strategies)}`;
    case 'offer':
      return `offer, because it ${listed(outlook.needs.map(decisionText))}: ${strategyText(outlook.strategies)}`;
    case 'refused':
      return `no, ${outlook.miss?.message ?? 'no strategy applies to it'}`;
  }
}
