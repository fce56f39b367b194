// Chooses the patch by experiment. It screens the candidates, composes the winners, confirms them on fresh rounds and
// verifies them. Whatever gains nothing or does harm makes way for its runner-up. It returns facts: `decide` judges.

import type { Proposal } from '../analysis/model.js';
import type { Measurement } from '../compare/measurement.js';
import { isGain } from '../compare/rows.js';
import { groupBy } from '../support/group-by.js';
import { memoize } from '../support/memoize.js';
import { blameForFailures, blameForHarm } from './blame.js';
import { areRivals } from '../strategies/proposals.js';
import { keyOfPatch } from './candidates.js';
import { Confirmation } from './confirm.js';
import { compare, type Lab } from './lab.js';
import type { Check, Row } from './result.js';
import { type Contender, screen } from './screen.js';
import { type Setback, setback } from './setbacks.js';

/** A patch that was confirmed and verified as a whole. */
export interface Tested {
  patch: Proposal[];
  measurement: Measurement;
  checks: Check[];
}

export interface SearchOutcome {
  best?: Tested;
  /** Each is `best`'s patch and more, and needs a person's decision. */
  offers: Tested[];
  /** One for each candidate that is not in `best`, but for those that could only have been offered. */
  setbacks: Setback[];
}

/** @param candidates hottest first */
export function search(lab: Lab, candidates: Proposal[]): Promise<SearchOutcome> {
  return new Search(lab).run(candidates);
}

interface Attempt {
  tested?: Tested;
  setbacks: Setback[];
}

class Search {
  /** Kept, so that an offer goes on with the rounds that found its loss. */
  private readonly confirmationOf = memoize(
    (patch: Proposal[]) =>
      new Confirmation(patch, this.lab.subjects, (entries) => compare(this.lab, [], patch, entries)),
    keyOfPatch,
  );

  constructor(private readonly lab: Lab) {}

  async run(candidates: Proposal[]): Promise<SearchOutcome> {
    const plain = candidates.filter(({ needs }) => needs.length === 0);
    const { tested: best, setbacks } = await this.choose([], plain);
    const base = best?.patch ?? [];
    const offers = [await this.despiteLoss(base, setbacks)];
    const gated = candidates.filter((candidate) => candidate.needs.length > 0 && fitsIn(base, candidate));
    for (const group of groupBy(gated, ({ needs }) => needs.join()).values()) {
      const attempt = await this.choose(base, group);
      offers.push(attempt.tested ?? (await this.despiteLoss(base, attempt.setbacks)));
    }
    return { best, offers: offers.filter((offer) => offer !== undefined), setbacks };
  }

  private async choose(base: Proposal[], candidates: Proposal[]): Promise<Attempt> {
    const screening = await screen(this.lab, candidates);
    const { tested, setbacks } = await this.settle(base, screening.contenders, { allowLoss: false });
    return { tested, setbacks: [...screening.setbacks, ...setbacks] };
  }

  /** Tries again with those that gained, but were dropped for a loss. */
  private async despiteLoss(base: Proposal[], setbacks: Setback[]): Promise<Tested | undefined> {
    const lossy = setbacks.filter(
      ({ candidate, cause, rows }) => cause === 'regressed' && rows.some(isGain) && fitsIn(base, candidate),
    );
    // Of two rivals, a person would sooner accept the smaller loss.
    const worstOf = ({ rows }: Setback): number => Math.min(...rows.map(({ speedup }) => speedup));
    lossy.sort((a, b) => worstOf(b) - worstOf(a));
    return (await this.settle(base, lossy, { allowLoss: true })).tested;
  }

  /** Adds to `base` the best contenders that hold. */
  private async settle(base: Proposal[], contenders: Contender[], rules: { allowLoss: boolean }): Promise<Attempt> {
    const setbacks: Setback[] = [];
    for (;;) {
      const left = contenders.filter(({ candidate }) => !setbacks.some((out) => out.candidate === candidate));
      const added = compose(left.map(({ candidate }) => candidate));
      if (added.length === 0) return { setbacks };
      const attempt = await this.test(base, added, { ...rules, isLastChance: left.length === 1 });
      setbacks.push(...attempt.setbacks);
      if (!attempt.tested) continue;
      const runnersUp = left
        .filter(({ candidate }) => !added.includes(candidate))
        .map(({ candidate, rows }) => setback(candidate, 'other-strategy-better', { rows }));
      return { tested: attempt.tested, setbacks: [...setbacks, ...runnersUp] };
    }
  }

  /** Either the patch holds, or at least one of `added` has a setback. */
  private async test(
    base: Proposal[],
    added: Proposal[],
    { allowLoss, isLastChance }: { allowLoss: boolean; isLastChance: boolean },
  ): Promise<Attempt> {
    const { lab } = this;
    const { budget } = lab.keeping;
    const patch = [...base, ...added];
    const confirmation = this.confirmationOf(patch);

    const timeTargets = (): Promise<Measurement> => confirmation.timeTargets(budget.left / (isLastChance ? 1 : 3));
    let measurement = await timeTargets();
    if (measurement.broken.length === 0) {
      const idle = added.flatMap((candidate) => lackOfGain(candidate, confirmation, measurement));
      if (idle.length > 0) return { setbacks: idle };
      await confirmation.timeGuards(budget.left, { stopAtLoss: !allowLoss });
      // A target goes on as a guard, and those rounds can put a narrow gain in doubt again.
      measurement = await timeTargets();
    }
    const isLost = (row: Row): boolean => !allowLoss && row.loss === 'beyond';
    const withGains = (blamed: Setback): Setback => {
      const gains = confirmation.targetRowsOf(blamed.candidate, measurement).filter(isGain);
      return { ...blamed, rows: [...gains, ...blamed.rows] };
    };
    const harmful = await blameForHarm(lab, added, measurement, isLost);
    if (harmful.length > 0) return { setbacks: harmful.map(withGains) };
    const idle = added.flatMap((candidate) => lackOfGain(candidate, confirmation, measurement));
    if (idle.length > 0) return { setbacks: idle };

    const failing = await blameForFailures(lab, base, added);
    if (failing.length > 0) return { setbacks: failing.map(withGains) };
    return { tested: { patch, measurement, checks: (await lab.verify(patch)).checks }, setbacks: [] };
  }
}

function fitsIn(patch: Proposal[], candidate: Proposal): boolean {
  return !patch.some((member) => areRivals(member, candidate));
}

/** Each candidate, in order, that is no rival of one already taken. */
function compose(candidates: Proposal[]): Proposal[] {
  const patch: Proposal[] = [];
  for (const candidate of candidates) if (fitsIn(patch, candidate)) patch.push(candidate);
  return patch;
}

function lackOfGain(candidate: Proposal, confirmation: Confirmation, evidence: Measurement): Setback[] {
  const gain = confirmation.gainOf(candidate, evidence);
  if (gain === 'shown') return [];
  const rows = confirmation.targetRowsOf(candidate, evidence);
  const because = (cause: Setback['cause']): Setback[] => [setback(candidate, cause, { rows, evidence })];
  if (rows.length === 0) return because('no-benchmark');
  if (gain === 'undecided') return because('undecided');
  return because(gain === 'none' && rows.some(({ loss }) => loss === 'beyond') ? 'regressed' : 'no-gain');
}
