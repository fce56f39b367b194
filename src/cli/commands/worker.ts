import { Argument, type Command } from 'commander';
import { examples } from '../help.js';

const ROLES = {
  web: 'takes webhooks and queues them',
  analyze: 'clones and analyses',
  benchmark: "runs the repository's code in a sandbox, and never holds the App's key",
  publish: 'reads commands, and writes checks, comments and pull requests',
};

export type FleetRole = keyof typeof ROLES;

export function addWorker(program: Command): void {
  const roles = Object.entries(ROLES).map(([role, job]) => `  ${role.padEnd(11)}${job}`);
  program
    .command('worker')
    .summary('run one role of the App, for a fleet')
    .description('Runs one role until Ctrl-C or SIGTERM. A fleet has at least one of each, all on the same REDIS_URL.')
    .addArgument(new Argument('<role>', 'what this process does').choices(Object.keys(ROLES)))
    .addHelpText('after', `\nRoles:\n${roles.join('\n')}`)
    .addHelpText('after', examples(['REDIS_URL=redis://queue.internal gocc worker benchmark', 'Add a runner']))
    .action(async (role: FleetRole) => {
      const { runWorker } = await import('../actions/worker.js');
      await runWorker(role);
    });
}
