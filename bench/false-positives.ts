// How often a patch that gains nothing is called faster: npx tsx bench/false-positives.ts [RUNS]

import { countVerdicts, type Scenario } from './verdicts.js';

const ALLOWED_SHARE = 1 / 40;
const SCENARIOS: Scenario[] = [
  {
    title: 'Identical code, contended',
    dir: 'examples/catalog',
    bench: 'Shop',
    cpus: [2],
    alter: (changes) => changes.flatMap((change) => (change.before ? { ...change, after: change.before } : [])),
  },
  {
    title: 'A real patch to a lock that costs nothing',
    dir: 'test/fixtures/measure/digest',
    bench: 'Read',
    cpus: [1, 2],
    alter: (changes) => changes,
  },
];

const runs = Number(process.argv[2] ?? 40);
for (const scenario of SCENARIOS) {
  if ((await countVerdicts(scenario, runs, 'faster')) > ALLOWED_SHARE * runs) process.exitCode = 1;
}
