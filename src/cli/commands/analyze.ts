import type { Command } from 'commander';
import type { AnalyzeFlags } from '../actions/analyze.js';
import { directoryCommand, formatOption, withSelectionFlags } from '../flags.js';
import { examples } from '../help.js';

export function addAnalyze(program: Command): void {
  withSelectionFlags(directoryCommand(program, 'analyze'))
    .summary('list the locks that can be elided, and why the others cannot')
    .description('Lists every critical section with its verdicts, and likely bugs. Runs none of your code.')
    .option('--check', 'exit 1 if a patched section is no longer safe')
    .option('--all', 'list every section, not just the mutexes that matter')
    .addOption(formatOption('text', 'json', 'sarif'))
    .addHelpText(
      'after',
      examples(
        ['gocc analyze ./...', 'Every package in and beneath this directory'],
        ['gocc analyze --profile cpu.pprof', 'Only the sections that matter in a profile, hottest first'],
        ['gocc analyze --check --format sarif > gocc.sarif', 'In CI: fail if a change has broken an earlier patch'],
      ),
    )
    .action(async (dir: string, flags: AnalyzeFlags) => {
      const { runAnalyze } = await import('../actions/analyze.js');
      await runAnalyze(dir, flags);
    });
}
