import type { Command } from 'commander';
import type { RevertFlags } from '../actions/revert.js';
import { directoryCommand } from '../flags.js';
import { examples } from '../help.js';

export function addRevert(program: Command): void {
  directoryCommand(program, 'revert')
    .summary('restore the plain locks and remove the runtime')
    .description('Prints a diff that restores the plain locks and removes internal/optilib.')
    .option('--write', 'change the files too')
    .addHelpText(
      'after',
      examples(['gocc revert', 'See what would change'], ['gocc revert --write', 'Undo every patch']),
    )
    .action(async (dir: string, flags: RevertFlags) => {
      const { runRevert } = await import('../actions/revert.js');
      await runRevert(dir, flags);
    });
}
