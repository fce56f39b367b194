import { posix } from 'node:path';
import type { Analysis, Section } from '../analysis/model.js';
import type { Package } from '../checkout/project.js';
import type { Skeleton } from './result.js';

const MAX_BENCHMARKS = 5;

/** Benchmarks to fill in, for the hottest section and its neighbours in the same package. */
export function skeletonFor(analysis: Analysis, hottestFirst: Section[], home: Package): Skeleton {
  const sections = hottestFirst.filter((section) => posix.dirname(section.file) === home.dir);
  const name = analysis.packages.find((entry) => entry.dir === home.dir)?.name ?? posix.basename(home.importPath);
  const benchmarks = new Map(sections.toReversed().map((section) => [benchmarkName(section), section]));
  const functions = [...benchmarks]
    .reverse()
    .slice(0, MAX_BENCHMARKS)
    .map(([benchmark, section]) => {
      const callee = section.function.replace(/\.func\d.*/, '');
      return `
func ${benchmark}(b *testing.B) {
\tb.Skip("TODO: fill this in, then remove this line")
\t// Build one value that all goroutines share, filled as it is in production.
\tb.ResetTimer()
\tb.RunParallel(func(pb *testing.PB) {
\t\tfor pb.Next() {
\t\t\t// Call ${callee}, which takes ${section.text.replace(/\s+/g, ' ')}.
\t\t\t// Mix in writes at their real rate, so that a loss can show too.
\t\t}
\t})
}
`;
    });
  let file = posix.join(home.dir, 'locks_bench_test.go');
  for (let copy = 2; home.testFiles.includes(file); copy++) file = posix.join(home.dir, `locks${copy}_bench_test.go`);
  return { file, source: `package ${name}\n\nimport "testing"\n${functions.join('')}` };
}

/** `BenchmarkCacheGetParallel` for `(*cache).Get`. */
function benchmarkName(section: Section): string {
  const words = section.function.replace(/\[.*\]|\.func\d.*/g, '').match(/[\p{L}\p{N}]+/gu) ?? [];
  return `Benchmark${words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('')}Parallel`;
}
