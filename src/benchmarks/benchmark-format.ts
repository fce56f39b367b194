// Go's benchmark output.

export interface Timing {
  iterations: number;
  nsPerOp: number;
  bytesPerOp: number;
  allocsPerOp: number;
}

export interface BenchmarkOutput {
  /** By name, without the core count. */
  results: Map<string, Timing>;
  /** The benchmarks that ended with no time, each with a reason that reads on from its name. */
  untimed: Map<string, string>;
}

/** Needs -test.v, with which a result is never split by other output. */
export function parseOutput(stdout: string, cpus: number): BenchmarkOutput {
  const output: BenchmarkOutput = { results: new Map(), untimed: new Map() };
  const suffix = suffixOf(cpus);
  let message = '';
  for (const line of stdout.split('\n').filter((text) => text.length < 10_000)) {
    const skipped = /^\s*--- SKIP: (Benchmark\S*)/.exec(line)?.[1];
    if (skipped !== undefined) output.untimed.set(skipped, `skips itself${message && ` (${message})`}`);
    message = /^\s+\S+\.go:\d+: (.{1,200})/.exec(line)?.[1] ?? (line.startsWith(' ') ? message : '');

    const [, fullName, iterations, rest = ''] = /(Benchmark\S*) *\t *(\d+)(\t.*|$)/.exec(line) ?? [];
    if (fullName === undefined || iterations === '0') continue;
    const name = suffix !== '' && fullName.endsWith(suffix) ? fullName.slice(0, -suffix.length) : fullName;
    const metrics = new Map(rest.split('\t').map((metric) => [metric.replace(/^.* /, '').trim(), parseFloat(metric)]));
    const [nsPerOp = 0, bytesPerOp = 0, allocsPerOp = 0] = ['ns/op', 'B/op', 'allocs/op'].map((unit) =>
      metrics.get(unit),
    );
    if (nsPerOp > 0) output.results.set(name, { iterations: Number(iterations), nsPerOp, bytesPerOp, allocsPerOp });
    else output.untimed.set(name, 'reports no ns/op');
  }
  return output;
}

export function formatResult(name: string, cpus: number, timing: Timing): string {
  const { iterations, nsPerOp, bytesPerOp, allocsPerOp } = timing;
  return `${name}${suffixOf(cpus)}\t${iterations}\t${nsPerOp} ns/op\t${bytesPerOp} B/op\t${allocsPerOp} allocs/op`;
}

function suffixOf(cpus: number): string {
  return cpus === 1 ? '' : `-${cpus}`;
}
