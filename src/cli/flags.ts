// The flags that the commands on a directory share. A flag that is absent leaves the settings file's value in force.

import { type Command, InvalidArgumentError, Option } from 'commander';
import { UsageError } from './failure.js';

export interface SourceFlags {
  tags?: string[];
}

export interface SelectionFlags extends SourceFlags {
  profile?: string[];
  threshold?: number;
  tests?: boolean;
  include?: string[];
  exclude?: string[];
  allowExported?: boolean;
  assume?: string[];
}

export interface ReportFlags {
  /** List every section, not just the mutexes that matter. */
  all?: boolean;
}

export interface PatchFlags extends SelectionFlags {
  strategy?: string;
  hitPaths?: boolean;
  write?: boolean;
}

export interface MeasureFlags {
  bench?: string;
  cpu?: number[];
  budget?: number;
  tolerance?: number;
  sandbox?: boolean;
  workload?: string;
}

function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function commaList(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(/[,\s]+/).filter(Boolean)];
}

/** As a fraction. */
export function percent(value: string): number {
  const amount = /^\d*\.?\d+%?$/.test(value) ? parseFloat(value) : NaN;
  if (!(amount <= 100)) throw new InvalidArgumentError('Give a percentage from 0 to 100.');
  return amount / 100;
}

export function seconds(value: string): number {
  const [, amount, unit] = /^(\d*\.?\d+)([smh]?)$/.exec(value) ?? [];
  const total = Number(amount) * (unit === 'h' ? 3600 : unit === 'm' ? 60 : 1);
  if (!(total >= 1)) throw new InvalidArgumentError('Give a second or more, as in 90, 90s or 5m.');
  return total;
}

export function coreCounts(value: string): number[] {
  const counts = value.split(',').map((item) => (/^\d{1,4}$/.test(item.trim()) ? Number(item) : 0));
  if (counts.includes(0)) throw new InvalidArgumentError('Give core counts, as in 1,2,4.');
  return [...new Set(counts)].sort((a, b) => a - b);
}

export function formatOption(...formats: string[]): Option {
  return new Option('--format <format>', 'the form of the report').choices(formats).default('text');
}

/** `resolveTarget` checks the name, so that `--help` need not load the engine. */
export function strategyOption(): Option {
  return new Option('--strategy <name>', 'one strategy by name, stdlib for any that adds no runtime, or auto');
}

export function directoryCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .argument('[dir]', 'a directory, with every package beneath it; ./... works too', '.')
    .option('--tags <list>', 'build tags, as for go build', commaList)
    .allowExcessArguments()
    .hook('preAction', ({ args }) => {
      if (args.length <= 1) return;
      throw new UsageError(
        `gocc ${name} takes one directory, not ${args.length}.`,
        'Give the directory above them all; --include narrows it down.',
      );
    });
}

export function withSelectionFlags(command: Command): Command {
  return command
    .option('--profile <file>', 'a CPU, mutex or block profile, or a /debug/pprof address; repeatable', repeated)
    .option('--threshold <percent>', 'the share of a profile that makes a section hot (default: 1)', percent)
    .option('--tests', 'take in the sections of test files too')
    .option('--include <path>', 'only sections in this path or glob, relative to dir; repeatable', repeated)
    .option('--exclude <path>', 'no sections in this path or glob; repeatable', repeated)
    .option('--allow-exported', 'allow changing a mutex that other modules can name')
    .option('--assume <name>', 'take this on trust too, such as no-wait; repeatable', commaList);
}
