import { type Command, InvalidArgumentError } from 'commander';
import type { RegisterFlags } from '../actions/register.js';
import { examples } from '../help.js';

function port(value: string): number {
  if (!/^\d+$/.test(value) || Number(value) > 65_535) throw new InvalidArgumentError('Give a number up to 65535.');
  return Number(value);
}

function organization(value: string): string {
  if (!/^[\w-]+$/.test(value)) throw new InvalidArgumentError('Give the name as it appears in URLs on GitHub.');
  return value;
}

export function addRegister(program: Command): void {
  program
    .command('register')
    .summary('register the App on GitHub, and save its credentials')
    .description(
      'Gives you a link that registers an App with the permissions of app.yml, and saves its credentials in ./.env. ' +
        'For GitHub Enterprise Server, set GHE_HOST.',
    )
    .option('--url <url>', 'where GitHub will reach gocc serve; asked for if absent')
    .option('--org <name>', 'the organization that owns the App (default: your own account)', organization)
    .option('--port <port>', 'the local port for the link (default: any free one)', port)
    .addHelpText('after', examples(['gocc register --org acme --url https://gocc.example.com', 'For an organization']))
    .action(async (flags: RegisterFlags) => {
      const { runRegister } = await import('../actions/register.js');
      await runRegister(flags);
    });
}
