import { stopwatch } from '../../run/stopwatch.js';

const SECONDS = { shareOfBudget: 0.25, least: 60, most: 120 };
/** The part of the allowance after which no more of a kind of work is begun. Targets must leave time for guards. */
const SHARES = { search: 0.25, fruitlessSearch: 0.5, targets: 0.7, guards: 1 };

/**
 * Bounds the time that generating takes, however large the repository. Like testing, it comes on top of the budget.
 * Builds are timed apart, so that a cold cache does not cost a small library its benchmarks.
 */
export class Allowance {
  private readonly seconds: number;
  private readonly elapsed = stopwatch();
  private readonly ticker = setInterval(this.elapsed, 500).unref();
  private building = 0;

  constructor(budgetSeconds: number) {
    this.seconds = Math.min(Math.max(SECONDS.shareOfBudget * budgetSeconds, SECONDS.least), SECONDS.most);
  }

  allows(work: keyof typeof SHARES): boolean {
    return this.elapsed() - this.building < SHARES[work] * this.seconds;
  }

  /** Whether the tests of one more package may be built. */
  get allowsBuild(): boolean {
    return this.building < this.seconds && this.allows('fruitlessSearch');
  }

  async build<T>(work: () => Promise<T>): Promise<T> {
    const start = this.elapsed();
    return work().finally(() => (this.building += this.elapsed() - start));
  }

  close(): void {
    clearInterval(this.ticker);
  }
}
