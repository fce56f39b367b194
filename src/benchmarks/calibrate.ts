// Finds the count of iterations that fills a round. Go's own search would run again in every launch, and where a
// benchmark has a large fixed cost, such as starting its goroutines, it ends at another count each time.

import type { Timing } from './benchmark-format.js';
import { MAX_ITERATIONS } from './benchmark.js';

export type Calibration =
  | { probe: number }
  /** At this time for one iteration, a round gets the right count. */
  | { nsPerOp: number }
  | { ignoresCount: true };

const MOST_GROWTH = 100;

/** The next step, from the time of a single iteration and that of the latest probe. */
export function calibrate(firstNs: number, { iterations, nsPerOp }: Timing, roundMs: number): Calibration {
  const [totalNs, roundNs] = [iterations * nsPerOp, roundMs * 1e6];
  if (iterations === 1 && totalNs < roundNs) return { probe: Math.min(Math.ceil(roundNs / totalNs), 10_000) };
  if (iterations === 1) return { nsPerOp };
  const hasGrown = totalNs > Math.min(2 * firstNs, firstNs + roundNs / 2);
  // What the first iteration took is either a fixed cost, or too small a part to matter.
  const growth = hasGrown ? Math.max(roundNs - firstNs, roundNs / 2) / (totalNs - firstNs) : MOST_GROWTH;
  if (growth < 4) return { nsPerOp: roundNs / Math.max(iterations * growth, 1) };
  if (iterations >= MAX_ITERATIONS) return { ignoresCount: true };
  return { probe: Math.min(Math.ceil(iterations * Math.min(growth, MOST_GROWTH)), MAX_ITERATIONS) };
}
