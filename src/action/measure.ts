// The job that runs the repository's tests and benchmarks. It writes nothing to GitHub.

import { examine } from '../../workers/examine.js';
import { measure } from '../../workers/measure.js';
import { present, STAGE_TITLES } from '../github/publish/text/outcome.js';
import type { Outcome, Run } from '../queue/contracts.js';
import type { ProgressEvent } from '../support/progress.js';
import { clearFigures, writeFigures } from './figures.js';
import type { Job } from './job.js';
import { readOrder } from './order.js';
import { log, type Report, reportOf, skipped } from './report.js';

export async function runMeasure(job: Job): Promise<Report> {
  await clearFigures(job);
  const order = await job.retrying(() => readOrder(job));
  if (!order || 'reply' in order || order.plan.run.task.type === 'explain')
    return skipped('This comment asks for no measurement.');
  const { run } = order.plan;
  const outcome = order.plan.outcome ?? (await outcomeOf(job, run));
  if (outcome.type === 'finished') await writeFigures(job, run.sha, outcome.measurements);
  const report = reportOf(outcome, present(run, outcome));
  // The publishing job, which has to run, fails for what it finds too.
  const failure = outcome.type === 'finished' ? undefined : report.failure;
  return { ...report, failure, annotations: outcome.type === 'finished' ? [] : report.annotations };
}

async function outcomeOf(job: Job, run: Run): Promise<Outcome> {
  log(`Analyzing ${run.sha} with ${job.workshop.go.GOVERSION}`);
  const examined = await job.retrying(async () => examine(job.workshop, job, run, await job.newDir()));
  if ('outcome' in examined) return examined.outcome;
  let shown = '';
  const onProgress = ({ stage }: ProgressEvent): void => {
    if (STAGE_TITLES[stage] !== shown) log((shown = STAGE_TITLES[stage]));
  };
  const measurements = await measure(job.workshop, run, examined, { onProgress });
  return { type: 'finished', inspection: examined.inspection, measurements };
}
