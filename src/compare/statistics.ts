// Paired statistics on the logarithms of time ratios: Wilcoxon's signed-rank test with its exact distribution, the
// Hodges-Lehmann estimate and the interval that inverts that test, and Holm's correction for many rows.

import { median } from 'simple-statistics';

export const ALPHA = 0.05;

const distributions = new Map<number, Float64Array>();

/** P(W ≤ w) for each w, where W is the sum of a random subset of the ranks. */
function cumulative(ranks: number[]): Float64Array {
  const mass = new Float64Array(ranks.reduce((sum, rank) => sum + rank, 1));
  mass[0] = 1;
  for (const rank of ranks) {
    for (let w = mass.length - 1; w >= 0; w--) mass[w] = ((mass[w] ?? 0) + (mass[w - rank] ?? 0)) / 2;
  }
  let sum = 0;
  return mass.map((probability) => (sum += probability));
}

/** The largest rank sum that is significant at the two-sided level, or -1 when `n` pairs are too few for any. */
export function criticalRankSum(n: number, alpha: number): number {
  const distribution = distributions.get(n) ?? cumulative(Array.from({ length: n }, (_, index) => index + 1));
  distributions.set(n, distribution);
  return distribution.findIndex((probability) => probability > alpha / 2) - 1;
}

/** The exact two-sided p-value. Zeros are left out, and ties share their mean rank. */
export function signedRankTest(differences: number[]): number {
  const sorted = differences.filter((value) => value !== 0).sort((a, b) => Math.abs(a) - Math.abs(b));
  const sizes = sorted.map(Math.abs);
  // Doubled, so that mean ranks stay whole.
  const ranks = sizes.map((size) => sizes.indexOf(size) + sizes.lastIndexOf(size) + 2);
  const sumOf = (sign: number): number =>
    ranks.reduce((sum, rank, index) => (Math.sign(sorted[index] ?? 0) === sign ? sum + rank : sum), 0);
  return Math.min(1, 2 * (cumulative(ranks)[Math.min(sumOf(1), sumOf(-1))] ?? 1));
}

export interface Estimate {
  centre: number;
  low: number;
  high: number;
}

/** With fewer than six differences no interval reaches 95%, and this gives their range. */
export function hodgesLehmann(differences: number[], alpha = ALPHA): Estimate {
  const averages = differences.flatMap((a, index) => differences.slice(index).map((b) => (a + b) / 2));
  averages.sort((a, b) => a - b);
  const cut = Math.max(criticalRankSum(differences.length, alpha), 0);
  return { centre: median(averages), low: averages[cut] ?? NaN, high: averages.at(-1 - cut) ?? NaN };
}

/** Adjusts p-values so that the chance of any false finding among them stays below the level. */
export function holm(pValues: number[]): number[] {
  const adjusted = [...pValues];
  const ascending = pValues.map((p, index) => ({ p, index })).sort((a, b) => a.p - b.p);
  let floor = 0;
  for (const [position, { p, index }] of ascending.entries()) {
    floor = Math.max(floor, Math.min(1, p * (pValues.length - position)));
    adjusted[index] = floor;
  }
  return adjusted;
}

/** The fewest pairs with which one of `rows` rows can be significant although a round or two went the other way. */
export function roundsNeeded(rows: number): number {
  return Math.ceil(Math.log2((2 * Math.max(rows, 1)) / ALPHA)) + 5;
}
