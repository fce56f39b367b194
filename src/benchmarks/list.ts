import { UserError } from '../support/errors.js';
import { exactPattern, splitPattern } from '../run/patterns.js';
import type { Build, BuildTarget } from './build.js';
import { causeIn } from '../verify/problems.js';
import { excerpt } from '../run/process.js';

/** For each benchmark function that the user's pattern selects, a pattern for its selected sub-benchmarks. */
export async function listBenchmarks(
  build: Build,
  target: BuildTarget,
  bench: string,
  seconds: number,
): Promise<Map<string, string>> {
  const { runner, copy, notes } = build.project;
  const binaries = build.binariesOf(target);
  const leaveOut = (why: string): Map<string, string> => {
    notes.add(`The benchmarks of ${target.package.importPath} were left out. Its test binary ${why}`);
    return new Map();
  };
  if ('error' in binaries) return leaveOut(`does not build: ${excerpt(binaries.error, 1)}`);

  const patterns = new Map<string, string>();
  const where = { cwd: copy.pathOf(target.package.dir), seconds };
  for (const [top, ...below] of splitPattern(bench)) {
    const { ok, stdout, stderr, stopped } = await runner.binary(
      binaries.paths[0] ?? '',
      [`-test.list=${top || '.'}`],
      where,
    );
    if (stderr.includes('invalid regexp')) {
      throw new UserError(
        `The benchmark pattern ${bench} is not a regular expression that Go accepts.`,
        'Write it as for go test -bench.',
      );
    }
    if (!ok) return leaveOut(stopped ?? `fails: ${causeIn(stderr) || excerpt(stderr + stdout, 1)}`);
    for (const name of stdout.match(/^Benchmark\S*$/gm) ?? []) {
      const pattern = [exactPattern(name), ...below].join('/');
      patterns.set(name, patterns.has(name) ? `${patterns.get(name)}|${pattern}` : pattern);
    }
  }
  return patterns;
}
