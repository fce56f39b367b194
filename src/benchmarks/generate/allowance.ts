import { stopwatch } from '../../run/stopwatch.js';

const SECONDS = { shareOfBudget: 0.25, least: 60, most: 120 };
/** Watching tests must leave time to try their calls. */
const SEARCH_SHARE = { withCalls: 0.25, withNone: 0.6 };

/** Bounds the time that generating takes, builds included, however large the repository. Like testing, it comes on top of the budget. */
export class Allowance {
  readonly seconds: number;
  private readonly elapsed = stopwatch();
  private readonly ticker = setInterval(this.elapsed, 500).unref();
  private searchStart = 0;

  constructor(budgetSeconds: number) {
    this.seconds = Math.min(Math.max(SECONDS.shareOfBudget * budgetSeconds, SECONDS.least), SECONDS.most);
  }

  get isSpent(): boolean {
    return this.elapsed() > this.seconds;
  }

  /** The clock of a search starts once its tests are built. */
  beginSearch(): void {
    this.searchStart = this.elapsed();
  }

  allowsSearch(hasCalls: boolean): boolean {
    return this.elapsed() - this.searchStart < this.seconds * SEARCH_SHARE[hasCalls ? 'withCalls' : 'withNone'];
  }

  close(): void {
    clearInterval(this.ticker);
  }
}
