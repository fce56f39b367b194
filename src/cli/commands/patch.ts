import type { Command } from 'commander';
import { directoryCommand, type PatchFlags, strategyOption, withSelectionFlags } from '../flags.js';
import { examples } from '../help.js';

export function addPatch(program: Command): void {
  withSelectionFlags(directoryCommand(program, 'patch'))
    .summary('print the patch for every eligible hot section, unmeasured')
    .description('Prints a diff that elides every eligible hot section. Nothing is built, tested or measured.')
    .addOption(strategyOption())
    .option('--hit-paths', 'also copy the paths that only read in front of sections that seldom write')
    .option('--write', 'change the files too')
    .addHelpText(
      'after',
      examples(
        ['gocc patch --profile cpu.pprof > gocc.diff', 'A diff for git apply, of the hot sections only'],
        ['gocc patch --strategy stdlib --hit-paths --write', 'Use the standard library alone, and change the files'],
      ),
    )
    .action(async (dir: string, flags: PatchFlags) => {
      const { runPatch } = await import('../actions/patch.js');
      await runPatch(dir, flags);
    });
}
