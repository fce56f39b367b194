// Peak resident memory of `gocc analyze --tests`, with Node's default heap settings:
//   npx tsx bench/analysis/peak-memory.ts DIR...

import { resolve } from 'node:path';
import { runAnalyze } from './run.js';

for (const dir of process.argv.slice(2)) {
  const { seconds, mebibytes, report } = runAnalyze(resolve(dir));
  console.log(
    `${dir}: ${report.points.length} points, ${report.sections.length} sections, ${seconds.toFixed(1)} s, ${mebibytes.toFixed(0)} MiB`,
  );
}
