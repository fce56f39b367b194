import type { Command } from 'commander';
import type { ListFlags, RetryFlags } from '../actions/jobs.js';
import { formatOption } from '../flags.js';
import { examples } from '../help.js';

export function addJobs(program: Command): void {
  const jobs = program
    .command('jobs')
    .summary('list and retry the jobs that failed')
    .description('Works on the Redis of REDIS_URL, or else on that of the gocc serve which runs on this machine.')
    .addHelpText(
      'after',
      examples(['gocc jobs', 'List the failed jobs'], ['gocc jobs retry --all', 'After the cause is mended']),
    );
  jobs
    .command('list', { isDefault: true })
    .description('list the jobs that ran out of attempts, newest first')
    .addOption(formatOption('text', 'json'))
    .action(async (flags: ListFlags) => (await import('../actions/jobs.js')).runList(flags));
  jobs
    .command('retry')
    .description('queue failed jobs again')
    .argument('[id...]', 'ids from the list')
    .option('--all', 'every failed job')
    .action(async (ids: string[], flags: RetryFlags) => (await import('../actions/jobs.js')).runRetry(ids, flags));
}
