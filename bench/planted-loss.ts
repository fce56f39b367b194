// How often a 15% loss is caught beside a large gain: npx tsx bench/planted-loss.ts [RUNS]

import { countVerdicts, type Scenario } from './verdicts.js';

const NEEDED_SHARE = 9 / 10;
const SCENARIO: Scenario = {
  title: 'Readers do half the work, and writers 15% more',
  dir: 'test/fixtures/measure/digest',
  bench: '.',
  cpus: [2],
  alter: (changes) =>
    changes.map((change) => ({ ...change, after: change.after?.replace('20000, 20000', '10000, 23000') })),
};

const runs = Number(process.argv[2] ?? 10);
if ((await countVerdicts(SCENARIO, runs, 'regressed')) < NEEDED_SHARE * runs) process.exitCode = 1;
