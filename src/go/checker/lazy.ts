// Values that are worked out once, when first read. Go lets declarations refer to each other in any order, in cycles
// and in chains of any length, so this is also where cycles are cut and where the stack is kept short.

/**
 * Counts the answers so far that would differ on another platform. To learn whether a computation rests on one, compare
 * the count before and after; to forget that it does, put the count back. A `Lazy` repeats this on every read.
 */
export const variations = { count: 0 };

/** The weight of one `Lazy` on the stack, and the most that a chain may weigh, in levels of nested expressions. */
const LINK_WEIGHT = 4;
const MAX_CHAIN_WEIGHT = 300;

/** The checker adds one for each level of an expression. */
export const stack = { depth: 0 };

/** Unwinds a chain that has grown too long, so that its far end can be worked out from a short stack. */
class Postponed extends Error {
  constructor(readonly lazy: Lazy<unknown>) {
    super('a chain of declarations was postponed');
  }
}

let chainStart: number | undefined;

export class Lazy<T> {
  private state: 'new' | 'running' | 'done' = 'new';
  private varies = false;

  /** Until `compute` has finished, which only a cycle can observe, the value is `value`. */
  constructor(
    private compute: (() => T) | undefined,
    private value: T,
  ) {}

  get(): T {
    if (this.state === 'new') {
      if (chainStart === undefined) this.runChain();
      else if (stack.depth - chainStart > MAX_CHAIN_WEIGHT) throw new Postponed(this);
      else this.run();
    }
    if (this.varies) variations.count++;
    return this.value;
  }

  private run(): void {
    const { depth } = stack;
    const { count } = variations;
    this.state = 'running';
    stack.depth += LINK_WEIGHT;
    try {
      if (this.compute) this.value = this.compute();
      this.compute = undefined;
      this.varies = variations.count !== count;
    } finally {
      this.state = this.compute ? 'new' : 'done';
      stack.depth = depth;
      variations.count = count;
    }
  }

  private runChain(): void {
    const waiting: Lazy<unknown>[] = [this];
    chainStart = stack.depth;
    try {
      for (let next; (next = waiting.at(-1));) {
        try {
          next.run();
          waiting.pop();
        } catch (error) {
          if (!(error instanceof Postponed)) throw error;
          next.state = 'running';
          waiting.push(error.lazy);
        }
      }
    } finally {
      chainStart = undefined;
    }
  }
}
