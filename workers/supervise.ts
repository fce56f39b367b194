import { UnrecoverableError } from 'bullmq';
import { AccessLost } from '../src/github/errors.js';
import type { JobContext } from '../src/queue/consume.js';
import type { Run } from '../src/queue/contracts.js';
import { JobTimeout, Outage, Postpone } from '../src/queue/interruptions.js';
import { internalProblem, type Pipeline } from '../src/queue/pipeline.js';
import { repeat } from '../src/queue/service.js';
import { deleteSnapshot } from '../src/queue/snapshots.js';
import { elapsed } from '../src/report/text.js';
import { UserError } from '../src/support/errors.js';
import { problemOf } from './measure.js';

export const WATCH_SECONDS = 0.5;

/** Does one stage of a run: stops it if the run is cancelled, and turns its failure into the run's visible outcome. */
export async function supervise(
  pipeline: Pipeline,
  run: Run,
  context: JobContext,
  stage: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  if (!(await pipeline.runs.isWorking(run))) return;
  const over = new AbortController();
  const watch = repeat(WATCH_SECONDS, context.log, async () => {
    if (!(await pipeline.runs.isWorking(run))) over.abort(new Error('The run is over.'));
  });
  try {
    await stage(AbortSignal.any([context.signal, over.signal]));
  } catch (thrown) {
    if (!over.signal.aborted)
      await fail(pipeline, run, context, context.signal.aborted ? context.signal.reason : thrown);
  } finally {
    await watch.stop();
  }
  if (!(await pipeline.runs.isWorking(run))) await deleteSnapshot(pipeline.broker.redis, run);
}

/** The repository's own trouble is a result. gocc's is retried, and then stays in the operator's list of failed jobs. */
async function fail(pipeline: Pipeline, run: Run, { lastAttempt }: JobContext, error: unknown): Promise<void> {
  if (error instanceof UserError) return pipeline.conclude(run, { type: 'failed', problem: problemOf(error) });
  if (error instanceof JobTimeout) {
    const problem = {
      message: `The job was stopped after ${elapsed(error.seconds)}.`,
      fix: "Narrow it with paths or benchmarks in .github/gocc.yml, or ask the App's operator for more time.",
    };
    await pipeline.conclude(run, { type: 'timed-out', problem });
    throw new UnrecoverableError(error.message);
  }
  if (lastAttempt && !(error instanceof Postpone || error instanceof AccessLost)) {
    await pipeline.conclude(run, {
      type: 'failed',
      problem: error instanceof Outage ? error.problem : internalProblem(run),
    });
  }
  throw error;
}
