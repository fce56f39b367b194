import { type FailedJob, listFailedJobs, retryFailedJobs } from '../../queue/failed.js';
import { printable } from '../../report/text.js';
import { UsageError } from '../failure.js';
import { jsonText, tell } from '../output.js';
import { readEnvironment, runningRedisUrl } from '../service/environment.js';

export interface ListFlags {
  format: 'text' | 'json';
}

export interface RetryFlags {
  all?: boolean;
}

export async function runList({ format }: ListFlags): Promise<void> {
  const jobs = await listFailedJobs(await runningRedisUrl(await readEnvironment()));
  if (format === 'json') process.stdout.write(jsonText({ version: 1, jobs }));
  else if (jobs.length === 0) tell('No job has failed.');
  else process.stdout.write(jobs.map(describe).join(''));
}

export async function runRetry(ids: string[], { all = false }: RetryFlags): Promise<void> {
  if (all === ids.length > 0) throw new UsageError('Give either ids or --all.', '`gocc jobs` lists the ids.');
  const jobs = await retryFailedJobs(await runningRedisUrl(await readEnvironment()), all ? 'all' : ids);
  if (jobs.length === 0) tell('No job has failed.');
  for (const { id } of jobs) process.stdout.write(`Retrying ${printable(id)}\n`);
}

function describe({ id, repository, failedAt, attempts, reason }: FailedJob): string {
  const heading = [id, repository, failedAt, `${attempts} ${attempts === 1 ? 'attempt' : 'attempts'}`];
  return `${printable(heading.filter(Boolean).join('  '))}\n  ${printable(reason.split('\n')[0] ?? '')}\n`;
}
