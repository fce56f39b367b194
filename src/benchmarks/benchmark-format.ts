// Go's benchmark output, and the patterns of -bench.

export interface Timing {
  iterations: number;
  nsPerOp: number;
  bytesPerOp: number;
  allocsPerOp: number;
}

/** Results by name, without the core count. Needs -test.v, with which a result is never split by other output. */
export function parseResults(stdout: string, cpus: number): Map<string, Timing> {
  const results = new Map<string, Timing>();
  for (const line of stdout.split('\n').filter((text) => text.length < 10_000 && text.includes(' ns/op'))) {
    const [, fullName, iterations, rest = ''] = /(Benchmark\S*) *\t *(\d+)\t(.*)/.exec(line) ?? [];
    const metrics = new Map(rest.split('\t').map((metric) => [metric.replace(/^.* /, '').trim(), parseFloat(metric)]));
    const nsPerOp = metrics.get('ns/op') ?? 0;
    if (fullName === undefined || !(nsPerOp > 0)) continue;
    const suffix = suffixOf(cpus);
    const name = suffix !== '' && fullName.endsWith(suffix) ? fullName.slice(0, -suffix.length) : fullName;
    const [bytesPerOp, allocsPerOp] = [metrics.get('B/op') ?? 0, metrics.get('allocs/op') ?? 0];
    results.set(name, { iterations: Number(iterations), nsPerOp, bytesPerOp, allocsPerOp });
  }
  return results;
}

export function formatResult(name: string, cpus: number, timing: Timing): string {
  const { iterations, nsPerOp, bytesPerOp, allocsPerOp } = timing;
  return `${name}${suffixOf(cpus)}\t${iterations}\t${nsPerOp} ns/op\t${bytesPerOp} B/op\t${allocsPerOp} allocs/op`;
}

function suffixOf(cpus: number): string {
  return cpus === 1 ? '' : `-${cpus}`;
}

/** The pattern that selects this benchmark and no other. */
export function exactPattern(name: string): string {
  return name
    .split('/')
    .map((part) => `^${part.replace(/[\\.+*?()|[\]{}^$]/g, '\\$&')}$`)
    .join('/');
}

/** Splits as the testing package does: into alternatives at `|`, and those into levels at `/`, outside brackets. */
export function splitPattern(pattern: string): string[][] {
  const alternatives: string[][] = [];
  let levels: string[] = [];
  let level = '';
  let depth = 0;
  for (const [token] of pattern.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|./gs)) {
    if (token === '(') depth++;
    if (token === ')') depth--;
    if (depth > 0 || (token !== '/' && token !== '|')) {
      level += token;
      continue;
    }
    levels.push(level);
    level = '';
    if (token === '|') {
      alternatives.push(levels);
      levels = [];
    }
  }
  return [...alternatives, [...levels, level]];
}
