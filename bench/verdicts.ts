// How often the search is wrong, on replayed real noise with 66 rows: npx tsx bench/verdicts.ts [RUNS]

import { SCENARIOS, tally } from '../test/optimize/replay.js';

const runs = Number(process.argv[2] ?? 100);
for (const [title, model] of Object.entries(SCENARIOS)) {
  const { seconds, ...counts } = await tally(model, runs);
  const verdicts = Object.entries(counts).flatMap(([verdict, times]) => (times > 0 ? `${times} ${verdict}` : []));
  console.log(`${title}: ${verdicts.join(', ')}; ${seconds.toFixed(0)} s of rounds a run`);
}
