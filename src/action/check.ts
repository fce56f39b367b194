// Proves the patched sections again, as `gocc analyze --check` does.

import { examine } from '../../workers/examine.js';
import { present } from '../github/publish/text/outcome.js';
import { planRun } from '../github/triage/plan.js';
import { UserError } from '../support/errors.js';
import type { Job } from './job.js';
import { problemFrom, type Report, reportOf } from './report.js';

/** Their commit is the default branch's, so the check would pass whatever the pull request does. */
const EVENTS_OF_THE_BASE = ['pull_request_target', 'issue_comment', 'workflow_run'];

export async function runCheck(job: Job): Promise<Report> {
  const { name, sha } = job.event;
  if (EVENTS_OF_THE_BASE.includes(name)) {
    throw new UserError(
      `On the event ${name}, the commit is not the pull request's.`,
      'Run this step on pull_request and merge_group.',
    );
  }
  // For a pull request, the event's commit is already the merge.
  const subject = { id: job.delivery, sha, task: { type: 'guard', commit: sha } } as const;
  const { run } = await job.retrying(() => planRun(job, job.repository, subject));
  const examined = await job
    .retrying(async () => examine(job.workshop, job, run, await job.newDir()))
    .catch((error: unknown) => ({ outcome: { type: 'failed', problem: problemFrom(error) } as const }));
  if (!('outcome' in examined)) throw new Error('A proof has nothing to measure.');
  const report = reportOf(examined.outcome, present(run, examined.outcome));
  const verdict = report.outputs.broken ? 'broken' : report.failure === undefined ? 'proved' : 'failed';
  return { ...report, outputs: { ...report.outputs, verdict } };
}
