// The GitHub Action's entry point. docs/action.md describes its three steps.

import { runCheck } from './check.js';
import { type Job, withJob } from './job.js';
import { runMeasure } from './measure.js';
import { runPublish } from './publish.js';
import { failureOf, type Report, withReport } from './report.js';
import { UserError } from '../support/errors.js';

const STEPS = new Map<string, (job: Job) => Promise<Report>>([
  ['measure', runMeasure],
  ['publish', runPublish],
  ['check', runCheck],
]);

// No process that gocc starts inherits the token.
const { INPUT_TOKEN: token = '', INPUT_STEP: name = '' } = process.env;
delete process.env.INPUT_TOKEN;

const stopper = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => stopper.abort(new UserError('The job was cancelled.', 'Run it again.')));
}

await withReport(async () => {
  try {
    const step = STEPS.get(name.trim());
    if (!step)
      throw new UserError(`The input step is ${JSON.stringify(name)}.`, 'Set it to measure, publish or check.');
    return await withJob(process.env, token, stopper.signal, step);
  } catch (error) {
    return failureOf(error);
  }
});
