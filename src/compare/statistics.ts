// The 20% trimmed mean with the interval of Tukey and McLaughlin (1963). Unlike a rank test it can decide on six
// rounds, and unlike the plain mean it ignores the few rounds that another program disturbed.

import { mean, sampleStandardDeviation } from 'simple-statistics';

const TRIMMED_SHARE = 0.2;

export interface Estimate {
  centre: number;
  low: number;
  high: number;
  /** Two-sided, against a true value of 0. */
  pValue: number;
}

/** Those that are left when the lowest and the highest fifth are taken away, in ascending order. */
export function trimmed<T>(items: T[], valueOf: (item: T) => number): T[] {
  const cut = Math.floor(items.length * TRIMMED_SHARE);
  return items.toSorted((a, b) => valueOf(a) - valueOf(b)).slice(cut, items.length - cut);
}

/** Needs two values or more. The interval misses the true value with probability `alpha`. */
export function trimmedMean(values: number[], alpha: number): Estimate {
  const kept = trimmed(values, (value) => value);
  const [least, most] = [Math.min(...kept), Math.max(...kept)];
  const winsorized = values.map((value) => Math.min(Math.max(value, least), most));
  const centre = mean(kept);
  const freedom = kept.length - 1;
  const error = sampleStandardDeviation(winsorized) * Math.sqrt((values.length - 1) / (kept.length * freedom));
  const margin = criticalT(alpha, freedom) * error;
  const pValue = centre === 0 ? 1 : twoSidedP(Math.abs(centre) / error, freedom);
  return { centre, low: centre - margin, high: centre + margin, pValue };
}

/** P(|T| > t) for Student's t, by the finite series of Abramowitz and Stegun, 26.7.3 and 26.7.4. */
export function twoSidedP(t: number, freedom: number): number {
  const angle = Math.atan(t / Math.sqrt(freedom));
  const isOdd = freedom % 2 === 1;
  let sum = 0;
  let term = isOdd ? Math.cos(angle) : 1;
  for (let power = isOdd ? 1 : 0; power <= freedom - 2; power += 2) {
    sum += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  return Math.max(0, 1 - (isOdd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum));
}

const criticalValues = new Map<string, number>();

/** The t at which `twoSidedP` is `alpha`. */
export function criticalT(alpha: number, freedom: number): number {
  const key = `${alpha} ${freedom}`;
  const known = criticalValues.get(key);
  if (known !== undefined) return known;
  let [low, high] = [0, 1e6];
  while (high - low > 1e-6) {
    const middle = (low + high) / 2;
    if (twoSidedP(middle, freedom) > alpha) low = middle;
    else high = middle;
  }
  criticalValues.set(key, high);
  return high;
}
