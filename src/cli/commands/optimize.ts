import type { Command } from 'commander';
import { OPTIMIZE_DEFAULTS } from '../../optimize/options.js';
import { inPercent } from '../../report/text.js';
import type { OptimizeFlags } from '../actions/optimize.js';
import {
  coreCounts,
  directoryCommand,
  formatOption,
  percent,
  seconds,
  strategyOption,
  withSelectionFlags,
} from '../flags.js';
import { examples } from '../help.js';

export function addOptimize(program: Command): void {
  const { budgetSeconds, tolerance } = OPTIMIZE_DEFAULTS;
  withSelectionFlags(directoryCommand(program, 'optimize'))
    .summary('patch a copy, test it, and measure the speedup')
    .description(
      'Profiles your benchmarks, patches the hot locks in a copy, runs the tests, and measures before and after. ' +
        'Prints the speedups and the diff that earned them. This runs the code in dir.',
    )
    .addOption(strategyOption())
    .option('--bench <regexp>', 'only the benchmarks that match, as for go test')
    .option('--cpu <list>', 'the core counts to measure at (default: 1,2,4 and so on)', coreCounts)
    .option('--budget <time>', `the time for profiling and timing (default: ${budgetSeconds}s)`, seconds)
    .option(
      '--tolerance <percent>',
      `the loss beyond which a mutex is dropped (default: ${inPercent(tolerance)})`,
      percent,
    )
    .option('--workload <command>', "your own load test, which prints results in Go's benchmark format")
    .option('--all', 'list every row and every section that was left alone')
    .option('--sandbox', 'run the code in bubblewrap, with no network and no view of your files')
    .option('--save <dir>', 'keep patch.diff, report.md, report.json, and before.txt and after.txt for benchstat')
    .option('--write', 'apply the patch if it is faster')
    .addOption(formatOption('text', 'markdown', 'json'))
    .addHelpText(
      'after',
      examples(
        ['gocc optimize', 'Measure everything; your files stay as they are'],
        [
          "gocc optimize ./cache --bench 'Get|Set' --cpu 1,2 --write",
          'Measure less, and apply the patch if it is faster',
        ],
        ['gocc optimize --save results', 'Read the report first, then: git apply results/patch.diff'],
      ),
    )
    .action(async (dir: string, flags: OptimizeFlags) => {
      const { runOptimize } = await import('../actions/optimize.js');
      await runOptimize(dir, flags);
    });
}
