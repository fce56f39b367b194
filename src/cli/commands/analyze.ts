import type { Command } from 'commander';
import type { AnalyzeFlags } from '../actions/analyze.js';
import { directoryCommand, formatOption, withSelectionFlags } from '../flags.js';
import { examples } from '../help.js';

export function addAnalyze(program: Command): void {
  withSelectionFlags(directoryCommand(program, 'analyze'))
    .summary('name the mutexes that matter, and what to do about each')
    .description('Names the mutexes that matter, the cure for each, and likely bugs. Runs none of your code.')
    .option('--check', 'prove earlier patches again, and exit 1 if one is no longer safe')
    .option('--all', 'list every section, not just the mutexes that matter')
    .addOption(formatOption('text', 'json', 'sarif'))
    .addHelpText(
      'after',
      examples(
        ['gocc analyze ./...', 'Every package in and beneath this directory'],
        ['gocc analyze --profile cpu.pprof', 'Who holds and who waits, the costliest mutex first'],
        ['gocc analyze --check --format sarif > gocc.sarif', 'In CI: fail if a change has broken an earlier patch'],
      ),
    )
    .action(async (dir: string, flags: AnalyzeFlags) => {
      const { runAnalyze } = await import('../actions/analyze.js');
      await runAnalyze(dir, flags);
    });
}
