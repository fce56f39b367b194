// What is worth trying: the hot, eligible sections that a benchmark runs, and the order in which to run benchmarks.

import type { Analysis, Strategy } from '../analysis/model.js';
import type { Benchmark } from '../benchmarks/benchmark.js';
import type { Choice } from '../edit/patch.js';
import { choose } from '../strategies/choose.js';
import type { Attribution } from '../profile/attribute.js';
import type { Method } from './result.js';

export type Plans = Record<Strategy, Choice[]>;

/** Every choice that the method allows among these sections, whether or not this machine can measure it. */
export function plansFor(
  analysis: Analysis,
  sections: Set<string>,
  wanted: Method['strategy'],
  skip: string[] = [],
): Plans {
  const planOf = (strategy: Strategy): Choice[] =>
    wanted === 'auto' || wanted === strategy
      ? choose(analysis, { strategy, rtm: true, sections }).filter(({ mutex }) => !skip.includes(mutex))
      : [];
  return { portable: planOf('portable'), htm: planOf('htm') };
}

export function isRunBy(choice: Choice, benchmarks: Benchmark[]): boolean {
  return benchmarks.some(({ sections }) => choice.sections.some((id) => sections.has(id)));
}

/**
 * Essential are, for each mutex, the two benchmarks that spend most in its sections' lock calls, and one that locks it
 * without running them, which is a writer. The rest follow, cheapest first. A derived benchmark and its serial one stay
 * together.
 */
export function prioritize(
  benchmarks: Benchmark[],
  choices: Choice[],
  heat: Map<Benchmark, Attribution>,
): { benchmarks: Benchmark[]; essential: Set<Benchmark> } {
  const cheapestFirst = benchmarks.toSorted((a, b) => a.seconds - b.seconds);
  const leaders = choices.flatMap((choice) => {
    const share = (benchmark: Benchmark): number =>
      choice.sections.reduce((sum, id) => sum + (heat.get(benchmark)?.sections.get(id)?.lockShare ?? 0), 0);
    const readers = cheapestFirst.filter((b) => isRunBy(choice, [b])).sort((a, b) => share(b) - share(a));
    const writer = cheapestFirst.find((b) => b.mutexes.has(choice.mutex) && !isRunBy(choice, [b]));
    return [readers[0] ?? [], writer ?? [], readers[1] ?? []].flat();
  });
  const withTwin = (benchmark: Benchmark): Benchmark[] =>
    benchmarks
      .filter(({ name, package: entry }) => name === benchmark.name && entry === benchmark.package)
      .sort((a, b) => Number(b.derived) - Number(a.derived));
  const essential = new Set(leaders.flatMap(withTwin));
  return { benchmarks: [...new Set([...essential, ...cheapestFirst.flatMap(withTwin)])], essential };
}
