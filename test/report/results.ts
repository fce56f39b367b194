// Made-up inputs for the reports, to reach cases that a real run reaches only by chance.

import { OPTIMIZE_DEFAULTS } from '../../src/optimize/options.js';
import { upgradeResult } from '../../src/optimize/stored-result.js';

const no = (reason, message, chain = []) => ({ eligible: false, reason, message, chain });

export const WRITES = no('writes', 'it writes shared memory', [
  { file: 'cache/lru.go', line: 44, column: 3, text: 'calls (*list.List).MoveToFront' },
  { file: 'container/list/list.go', line: 127, column: 2, text: 'assigns e.prev.next' },
]);
export const BLOCKS = no('blocks', 'it may block', [
  { file: 'cache/lru.go', line: 72, column: 2, text: 'sends on c.events' },
]);

export function section(line, name, { portable = { eligible: true }, htm = { eligible: true }, ...rest } = {}) {
  const place = { file: rest.file ?? 'cache/lru.go', line, column: 7 };
  return {
    ...place,
    id: `${place.file}:${line}:7`,
    function: name,
    functionLines: { first: line - 1, last: line + 8 },
    package: 'example.com/m/cache',
    mutex: 'example.com/m/cache.Cache.mu',
    text: 'c.mu.Lock',
    mode: 'Lock',
    locks: [{ ...place, op: 'Lock' }],
    unlocks: [{ ...place, line: line + 5, op: 'Unlock' }],
    lines: [[line, line + 5]],
    inTestFile: false,
    strategies: { portable, htm },
    ...rest,
  };
}

/** `shares` gives each section's share of a CPU profile. */
export function ranked(sections, { shares, warnings = [], notes = [], mutexName = 'Cache.mu' } = {}) {
  return {
    analysis: {
      dir: '/src/m',
      modules: [{ path: 'example.com/m', dir: '.', hasGoMod: true }],
      packages: [{ importPath: 'example.com/m/cache', name: 'cache', dir: 'cache', module: 'example.com/m' }],
      points: sections.flatMap(({ locks, unlocks }) => [...locks, ...unlocks]),
      sections,
      mutexes: [
        {
          id: 'example.com/m/cache.Cache.mu',
          name: mutexName,
          kind: 'RWMutex',
          file: 'cache/lru.go',
          line: 12,
          column: 2,
        },
      ],
      warnings,
      notes,
    },
    ranking: {
      profiles: shares ? [{ name: 'cpu.pprof', kind: 'cpu', origin: 'given', samples: 100 }] : [],
      threshold: 0.01,
      sections: sections
        .map(({ id }, index) => ({
          id,
          hot: !shares || shares[index] >= 0.01,
          excluded: false,
          cpuShare: shares?.[index],
        }))
        .sort((a, b) => (b.cpuShare ?? 0) - (a.cpuShare ?? 0)),
      notes: [],
    },
  };
}

export function row(benchmark, cpus, speedup, rest = {}) {
  const significant = Math.abs(Math.log(speedup)) > Math.log(1.05);
  return {
    package: 'example.com/m/cache',
    benchmark,
    cpus,
    derived: false,
    generated: false,
    role: speedup > 1.05 && cpus > 1 ? 'target' : 'guard',
    mutexes: ['example.com/m/cache.Cache.mu'],
    speedup,
    interval: { low: speedup * 0.98, high: speedup * 1.02 },
    pValue: significant ? 0.00001 : 0.6,
    label: !significant ? 'same' : speedup > 1 ? 'faster' : 'slower',
    significant,
    tolerance: 0.05,
    loss: 'within',
    rounds: 24,
    nsPerOp: { before: 48, after: 48 / speedup },
    bytesPerOp: { before: 0, after: 0 },
    allocsPerOp: { before: 0, after: 0 },
    ...rest,
  };
}

export const DIFF = [
  'diff --git a/cache/lru.go b/cache/lru.go',
  '--- a/cache/lru.go',
  '+++ b/cache/lru.go',
  '@@ -12 +12 @@',
  '-\tmu sync.RWMutex\r',
  '+\tmu optilib.RWMutex\r',
  'diff --git a/internal/optilib/optilib.go b/internal/optilib/optilib.go',
  'new file mode 100644',
  '--- /dev/null',
  '+++ b/internal/optilib/optilib.go',
  '@@ -0,0 +1 @@',
  '+package optilib',
  '',
].join('\n');

export function check(name, rest = {}) {
  return { name, status: 'passed', packages: 1, newFailures: [], oldFailures: [], flaky: [], ...rest };
}

export function result(rest = {}) {
  const sections = [section(21, '(*Cache).Len'), section(41, '(*Cache).Get', { portable: WRITES })];
  return upgradeResult({
    version: 1,
    verdict: 'faster',
    rows: [
      row('BenchmarkLen', 1, 1.4),
      row('BenchmarkLen', 2, 1.38),
      row('BenchmarkLen', 1, 1.35, { derived: true }),
      row('BenchmarkLen', 2, 5.9, { derived: true }),
      row('BenchmarkSet', 1, 0.99),
      row('BenchmarkSet', 2, 0.9),
    ],
    diff: DIFF,
    choices: [{ mutex: sections[0].mutex, strategy: 'portable', sections: [sections[0].id] }],
    pullRequest: { justified: true },
    geomean: 1.55,
    dropped: [],
    checks: ['build', 'vet', 'test', 'race'].map((name) => check(name)),
    skippedBenchmarks: [],
    raw: { before: '', after: '' },
    ...ranked(sections, { shares: [0.41, 0.124] }),
    machine: {
      cpu: 'Some CPU',
      cores: 2,
      goVersion: 'go1.22.1',
      platform: 'linux/amd64',
      rtm: false,
      sandboxed: false,
    },
    method: {
      strategy: 'auto',
      bench: '.',
      cpus: [1, 2],
      tests: false,
      tags: [],
      allowExported: false,
      include: [],
      exclude: [],
      budgetSeconds: OPTIMIZE_DEFAULTS.budgetSeconds,
      tolerance: 0.05,
      worstCaseTolerance: 0.2,
      minEffect: 0.05,
      minSpeedup: 1.1,
      alpha: 0.05,
    },
    notes: [],
    seconds: 75,
    ...rest,
  });
}
