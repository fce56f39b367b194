import { join, relative, sep } from 'node:path';
import picomatch from 'picomatch';
import type { OptimizeOptions } from '../optimize/options.js';
import type { Settings } from './schema.js';

const EVERYTHING = '**';

/**
 * The options that `analyze`, `rankSections` and `optimize` take for these settings.
 * @param root the repository's top directory, which the paths in the settings start from
 * @param dir the directory to be analysed, in `root` or the same
 */
export function engineOptions(settings: Settings, root: string, dir: string = root): OptimizeOptions {
  const descent = relative(root, dir).split(sep).filter(Boolean);
  const rebase = (patterns: string[]): string[] => [
    ...new Set(patterns.flatMap((pattern) => seenFrom(descent, segmentsOf(pattern)))),
  ];
  const include = rebase(settings.paths.include);
  const includesOnlyElsewhere = include.length === 0 && settings.paths.include.length > 0;
  const { loss } = settings.thresholds;
  return {
    strategy: settings.strategy,
    tags: settings.tags,
    allowExported: settings.allowExported,
    profiles: settings.profiles.map((profile) => join(root, ...segmentsOf(profile))),
    include,
    exclude: includesOnlyElsewhere ? [EVERYTHING] : rebase(settings.paths.exclude),
    bench: settings.benchmarks.pattern,
    cpus: settings.benchmarks.cpus.length > 0 ? settings.benchmarks.cpus : undefined,
    threshold: settings.thresholds.hot / 100,
    minSpeedup: (100 + settings.thresholds.gain) / 100,
    tolerance: loss === undefined ? undefined : loss / 100,
    workload: settings.benchmarks.workload,
    assume: settings.assume,
    budgetSeconds: settings.budget,
  };
}

/** Go's `./cache/...` and Windows' `cache\lru` are read as their authors mean them. */
function segmentsOf(path: string): string[] {
  return path
    .split(/[/\\]/)
    .filter((segment) => segment !== '' && segment !== '.')
    .map((segment) => (segment === '...' ? EVERYTHING : segment));
}

/** What is left of a pattern after descending through the given directories: nothing, if it leads elsewhere. */
function seenFrom(descent: string[], pattern: string[]): string[] {
  const [directory, ...deeper] = descent;
  const [segment, ...rest] = pattern;
  if (segment === undefined) return [EVERYTHING];
  if (directory === undefined) return [pattern.join('/')];
  if (segment === EVERYTHING) return [...seenFrom(deeper, pattern), ...seenFrom(descent, rest)];
  return segment === directory || picomatch.isMatch(directory, segment, { dot: true }) ? seenFrom(deeper, rest) : [];
}
