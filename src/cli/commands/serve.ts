import type { Command } from 'commander';
import { examples } from '../help.js';

export function addServe(program: Command): void {
  program
    .command('serve')
    .summary('run the App with all its workers, on one machine')
    .description(
      'Takes webhooks at /api/github/webhooks and runs a worker of each role, until Ctrl-C or SIGTERM. It needs ' +
        'APP_ID, PRIVATE_KEY or PRIVATE_KEY_PATH, and WEBHOOK_SECRET, from the environment or from ./.env. ' +
        'Without REDIS_URL it starts a private Redis, whose data stays in GOCC_DATA_DIR.',
    )
    .addHelpText(
      'after',
      examples(
        ['gocc serve', 'After gocc register, in the same directory'],
        ['HOST=0.0.0.0 PORT=8080 gocc serve', 'Listen on every address'],
      ),
    )
    .action(async () => {
      const { runServe } = await import('../actions/serve.js');
      await runServe();
    });
}
