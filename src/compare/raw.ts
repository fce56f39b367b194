// The rounds in Go's benchmark format, which benchstat reads.

import { formatResult } from '../benchmarks/benchmark-format.js';
import type { Machine } from '../run/model.js';
import type { Sides } from './model.js';
import type { Reading, Series, Subject } from './subject.js';

/** A derived benchmark is named `BenchmarkGet/derived=parallel`. */
export function rawResults(series: Series[], machine: Machine): Sides<string> {
  const [goos, goarch] = machine.platform.split('/');
  const sideOf = (side: keyof Sides<Reading>): string => {
    const lines = series.flatMap(({ subject, pairs }, index) => [
      ...(subject.package === (series[index - 1]?.subject.package ?? '') ? [] : [`pkg: ${subject.package}`]),
      ...pairs.map((pair) => lineOf(subject, pair[side])),
    ]);
    return lines.length === 0
      ? ''
      : [`goos: ${goos}`, `goarch: ${goarch}`, `cpu: ${machine.cpu}`, ...lines, ''].join('\n');
  };
  return { before: sideOf('before'), after: sideOf('after') };
}

function lineOf({ isWorkload, derived, cpus }: Subject, reading: Reading): string {
  const { name, iterations, value, unit } = reading;
  if (isWorkload) return `${name}\t${iterations}\t${value} ${unit}`;
  return formatResult(derived ? `${name}/derived=parallel` : name, cpus, { ...reading, nsPerOp: value });
}
