// A lab that launches nothing. It replays rounds recorded from real runs of identical code (bench/record-rounds.ts),
// in their order in time, and multiplies a known effect in. The real round runner and the real search work on it.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Budget } from '../../src/benchmarks/benchmark.js';
import { decide } from '../../src/optimize/decide.js';
import { offerOf, searchedOf } from '../../src/optimize/outcome.js';
import { search } from '../../src/optimize/search.js';
import { STRATEGIES } from '../../src/strategies/list.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';

const RECORDED = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'test/fixtures/optimize/rounds.json'), 'utf8'));
export const WITH_RUNTIME = STRATEGIES.find(({ needs }) => needs.runtime && !needs.rtm).id;
export const WITHOUT_RUNTIME = STRATEGIES.find(({ needs }) => !needs.runtime)?.id;
export const POLICY = { tolerance: 0.05, worstCaseTolerance: 0.2, minEffect: 0.05, minSpeedup: 1.1 };

function seeded(seed: number) {
  let state = seed * 2654435761 + 1;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let bits = Math.imul(state ^ (state >>> 15), 1 | state);
    bits = (bits + Math.imul(bits ^ (bits >>> 7), 61 | bits)) ^ bits;
    return ((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32;
  };
}

/** The times of launch after launch, around 1. When one recorded row ends, another of the same kind follows. */
function* noiseFor(subject, random) {
  const isContended = !subject.isGuardOnly && subject.cpus > 1;
  const alike = RECORDED.filter(({ parallel, cpus }) => (parallel && cpus > 1) === isContended);
  for (;;) {
    const { before, after } = alike[Math.floor(random() * alike.length)];
    const typical = before.toSorted((a, b) => a - b)[before.length >> 1];
    for (let round = Math.floor(random() * before.length); round < before.length; round++) {
      const inTime = round % 2 === 0 ? [before[round], after[round]] : [after[round], before[round]];
      yield* inTime.map((value) => value / typical);
    }
  }
}

/** A proposal for the one section of mutex `name[0]`. Names with the same first letter are rivals. */
export function proposal(name: string, rest = {}) {
  const [mutex] = name;
  const plain = { hitPaths: false, claims: [], assumes: [], needs: [], plan: [] };
  return { id: name, mutex, strategy: WITH_RUNTIME, sections: [mutex], ...plain, ...rest };
}

export interface Model {
  /**
   * `reads` are the mutexes whose sections it runs in parallel, and `writes` those that it only locks. `effects` has
   * the speedup that each proposal brings: to a reader only on several cores, unless `everywhere` is set.
   */
  benchmarks: Record<
    string,
    { reads?: string; writes?: string; effects?: Record<string, number>; [more: string]: unknown }
  >;
  /** Overrides the product of the effects. */
  speedup?: (subject, patch: string[]) => number | undefined;
  failsChecks?: (patch: string[]) => boolean;
  failure?: (subject, patch: string[], launches: number) => string | undefined;
  budgetSeconds?: number;
  policy?: object;
  /** Multiplies the recorded noise. */
  noise?: number;
  seed?: number;
}

export function replayLab(model: Model) {
  const random = seeded(model.seed ?? 1);
  const log = { launches: new Map<string, number>(), verified: [] as string[], layouts: 1 };
  const subjects = Object.entries(model.benchmarks).flatMap(([benchmark, { reads = '', writes = '', ...rest }]) =>
    (rest.isWorkload ? [2] : [1, 2]).map((cpus) => ({
      ...{ package: rest.isWorkload ? '' : 'p', benchmark, cpus, derived: false, generated: false, isWorkload: false },
      ...{ isGuardOnly: reads === '', mutexes: new Set(reads + writes), sections: new Set(reads) },
      seconds: cpus === 1 || reads === '' ? 0.015 : 0.03,
      ...rest,
    })),
  );
  const noise = new Map(subjects.map((subject) => [subject, noiseFor(subject, random)]));
  const speedupOf = (subject, patch) =>
    model.speedup?.(subject, patch) ??
    (subject.sections.size > 0 && subject.cpus === 1 && !subject.everywhere
      ? 1
      : patch.reduce((product, id) => product * (subject.effects?.[id] ?? 1), 1));
  const program = (proposals) => ({
    prepare: async (_, layouts) => void (log.layouts = Math.max(log.layouts, layouts)),
    launch: async (subject) => {
      const patch = proposals.map(({ id }) => id);
      const launches = log.launches.get(subject.benchmark) ?? 0;
      log.launches.set(subject.benchmark, launches + 1);
      const value = (100 * noise.get(subject).next().value ** (model.noise ?? 1)) / speedupOf(subject, patch);
      const reading = { name: subject.benchmark, unit: 'ns/op', value, iterations: 1, bytesPerOp: 0, allocsPerOp: 0 };
      const failure = model.failure?.(subject, patch, launches);
      return { readings: failure ? [] : [reading], failure, seconds: subject.seconds };
    },
  });
  const verify = async (proposals) => {
    const patch = proposals.map(({ id }) => id).sort();
    if (!log.verified.includes(patch.join())) log.verified.push(patch.join());
    const failures = model.failsChecks?.(patch) ? ['TestX'] : [];
    const status = failures.length > 0 ? 'failed' : 'passed';
    return {
      failures,
      checks: [{ name: 'test', status, packages: 1, newFailures: failures, oldFailures: [], flaky: [] }],
    };
  };
  const keeping = { policy: { ...POLICY, ...model.policy }, budget: new Budget(model.budgetSeconds ?? 360) };
  return { subjects, keeping, program, verify, log };
}

/** The search and the verdict, as `optimize` puts them together. */
export async function replay(model: Model, proposals) {
  const lab = replayLab(model);
  const outcome = await search(lab, proposals);
  const searched = searchedOf(outcome, lab.subjects, []);
  const analysis = { sections: proposals.flatMap(({ sections }) => sections.map((id) => ({ id }))) };
  const facts = { ...searched, analysis, ranking: { profiles: [], sections: [] }, method: lab.keeping.policy };
  const offers = outcome.offers.flatMap((offer) => offerOf(offer, outcome.best?.patch ?? [], '', []));
  const { budget } = lab.keeping;
  return { ...facts, ...decide(facts), offers, log: lab.log, seconds: budget.seconds - budget.left };
}

/** 33 benchmarks of one mutex at two core counts: 8 parallel readers and 25 serial writers, all the project's own. */
export function sixtySixRows(effects: { readers?: number[]; writers?: number[] }): Model['benchmarks'] {
  const group = (name, length, role, speedups = []) =>
    Array.from({ length }, (_, index) => [`${name}${index}`, { [role]: 'a', effects: { a: speedups[index] ?? 1 } }]);
  return Object.fromEntries([
    ...group('Get', 8, 'reads', effects.readers),
    ...group('Set', 25, 'writes', effects.writers),
  ]);
}

export const SCENARIOS: Record<string, Model> = {
  'A 0.88× loss in one row, beside a 3× gain': {
    benchmarks: sixtySixRows({ readers: [3] }),
    speedup: ({ benchmark, cpus }, patch) =>
      benchmark === 'Set7' && cpus === 2 && patch.length > 0 ? 0.88 : undefined,
  },
  'A lone 1.2× gain': { benchmarks: sixtySixRows({ readers: [1, 1, 1, 1.2] }) },
  'No change': { benchmarks: sixtySixRows({}) },
  'A 3× gain, and no loss': { benchmarks: sixtySixRows({ readers: [3] }) },
  'A 3× gain, and ten writers at 0.97×': { benchmarks: sixtySixRows({ readers: [3], writers: Array(10).fill(0.97) }) },
};

/** How often each verdict comes. `faster?` and `no-gain?` are undecided. */
export async function tally(model: Model, runs: number) {
  const counts = { faster: 0, 'faster?': 0, 'no-gain': 0, 'no-gain?': 0, regressed: 0, seconds: 0 };
  for (let seed = 1; seed <= runs; seed++) {
    const { verdict, undecided, seconds } = await replay({ ...model, seed }, [proposal('a')]);
    counts[`${verdict}${undecided ? '?' : ''}`]++;
    counts.seconds += seconds / runs;
  }
  return counts;
}
