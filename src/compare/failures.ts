// The failed launches of one subject. Both sides are treated alike: the round is thrown away and tried again, until
// it is clear whether one side fails, both do, or it was a single mishap.

import type { Sides } from './model.js';
import type { Launch } from './subject.js';

/** A benchmark that fails at random would fail this often on the patched side alone one time in sixteen. */
const FAILURES_TO_BLAME = 4;
/** Each launch that hangs costs its whole time limit, so fewer of them have to do. */
const WEIGHT_OF_HANG = 2;
const CLEAN_ROUNDS_TO_FORGIVE = 8;
const WHEN: Sides<string> = { before: 'without the patch', after: 'with the patch' };

export class Failures {
  /** How many rounds were thrown away. */
  rounds = 0;
  /** The first failure, reading on from the subject's name. */
  first?: string;
  /** Set when the subject cannot be measured. */
  outcome?: { reason: string; isPatchToBlame: boolean };
  private readonly counts: Sides<number> = { before: 0, after: 0 };
  private cleanRounds = 0;

  get needsRetries(): boolean {
    return this.rounds > 0 && this.cleanRounds < CLEAN_ROUNDS_TO_FORGIVE;
  }

  /** Returns whether the round counts. */
  record(launches: Sides<Launch>): boolean {
    const failed = (['before', 'after'] as const).filter((side) => launches[side].failure !== undefined);
    this.cleanRounds = failed.length === 0 ? this.cleanRounds + 1 : 0;
    for (const side of failed) {
      const { failure, stopped } = launches[side];
      this.first ??= `${failure} ${WHEN[side]}`;
      this.counts[side] += stopped ? WEIGHT_OF_HANG : 1;
      if (this.counts.before > 0 && this.counts.after > 0) {
        this.outcome = { reason: `${failure} with and without the patch`, isPatchToBlame: false };
      } else if (this.counts[side] >= FAILURES_TO_BLAME) {
        this.outcome = { reason: `${failure} ${WHEN[side]}`, isPatchToBlame: side === 'after' };
      }
    }
    if (failed.length > 0) this.rounds++;
    return failed.length === 0;
  }
}
