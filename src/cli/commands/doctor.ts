import type { Command } from 'commander';
import { examples } from '../help.js';

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .summary('say what works on this machine, and the fix for what does not')
    .description(
      "Tries Go, git, Redis, the sandbox, RTM and the App's credentials. Exits 1 if one of them failed. " +
        'A CPU without RTM and an App that is not registered yet are no failures.',
    )
    .option('--install', "first get redis-server and bubblewrap where missing, from apt's packages, without root")
    .addHelpText('after', examples(['gocc doctor', 'Check this machine']))
    .action(async (flags: { install?: boolean }) => {
      const { runDoctor } = await import('../actions/doctor.js');
      await runDoctor(flags);
    });
}
