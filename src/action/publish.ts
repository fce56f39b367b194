// The job that can write. It runs none of the repository's code, and analyses the commit and makes the patch itself.

import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { examine } from '../../workers/examine.js';
import { remove } from '../../workers/work-dir.js';
import { openPatchPulls } from '../github/patch-pulls.js';
import { Branches } from '../github/publish/branch.js';
import { ensureComment, sendReply } from '../github/publish/comment.js';
import { type PublishedPatch, publishPatches } from '../github/publish/patches.js';
import type { CarriedDiff } from '../github/publish/text/diff.js';
import { ACTIONS_MAY_NOT } from '../github/publish/text/disposition.js';
import { present } from '../github/publish/text/outcome.js';
import { withdrawIfOrphaned } from '../github/publish/withdraw.js';
import { compare } from '../github/repository.js';
import { acknowledge } from '../github/triage/commands.js';
import type { Plan } from '../github/triage/plan.js';
import type { Outcome, Run } from '../queue/contracts.js';
import { fenced, link } from '../report/markdown.js';
import { shellCommand } from '../support/shell.js';
import { readFigures } from './figures.js';
import type { Job } from './job.js';
import { readOrder } from './order.js';
import { remake } from './remake.js';
import { problemFrom, type Report, reportOf, skipped } from './report.js';

/** action.yml uploads this directory as an artifact of the same name. */
const PATCH_ARTIFACT = 'gocc-patch';
const PATCH_FILE = 'gocc.diff';

const NO_FIGURES: Outcome = {
  type: 'failed',
  problem: {
    message: 'The measuring job left no figures.',
    fix: 'Its summary says why. It has to run first, in the same workflow, with the same artifact name.',
  },
};

export async function runPublish(job: Job): Promise<Report> {
  await remove(join(job.tempDir, PATCH_ARTIFACT));
  const order = await job.retrying(() => readOrder(job));
  if (!order) return skipped('This comment holds no command.');
  const { asking } = order;
  if (asking) await job.retrying(() => acknowledge(job, asking, asking.isAllowed));
  if ('reply' in order) {
    await job.retrying(() => sendReply(job, order.asking.pull, order.reply));
    return skipped(order.reply);
  }

  const { run, outcome } = await conclude(job, order.plan).catch((error: unknown) => ({
    run: order.plan.run,
    outcome: { type: 'failed', problem: problemFrom(error) } as const,
  }));
  const patches = await job.retrying(() => writePulls(job, run, outcome));
  let carried: string | undefined;
  const carry = (diff: string): CarriedDiff => ((carried = diff), { instructions: howToApply(job, run) });
  const shown = present(run, outcome, { patches, carry });
  if (carried !== undefined) await savePatch(job, carried);
  if (asking) {
    const result = `${shown.comment}\n\n<sub>For ${run.sha}. ${link("The workflow's run", job.runUrl)} has more.</sub>`;
    await job.retrying(() =>
      ensureComment(job, asking.pull, run.task.type === 'explain' ? { reply: shown.comment } : { reply: '', result }),
    );
  }

  const report = reportOf(outcome, shown);
  const dispositions = patches.map(({ disposition }) => disposition);
  const pulls = dispositions.flatMap((one) => (one.type === 'opened' || one.type === 'updated' ? one.pull : []));
  const failure = dispositions.some(({ type }) => type === 'actions-may-not')
    ? ACTIONS_MAY_NOT
    : // Nobody reads the summary of a scheduled run that passed.
      (report.failure ?? (shown.hasTrouble ? shown.title : undefined));
  return { ...report, failure, outputs: { ...report.outputs, 'pull-requests': pulls } };
}

async function conclude(job: Job, plan: Plan): Promise<{ run: Run; outcome: Outcome }> {
  if (plan.outcome) return { run: plan.run, outcome: plan.outcome };
  const figures = await readFigures(job);
  if (!figures && plan.run.task.type !== 'explain') return { run: plan.run, outcome: NO_FIGURES };
  const run = { ...plan.run, sha: figures?.sha ?? plan.run.sha };
  if (!(await job.retrying(() => mayStandIn(job, plan.run, run.sha)))) {
    return { run: plan.run, outcome: { type: 'cancelled', why: 'pushed' } };
  }
  const examined = await job.retrying(async () => examine(job.workshop, job, run, await job.newDir()));
  if ('outcome' in examined) return { run, outcome: examined.outcome };
  const measurements = await remake(run, examined, figures?.modules ?? []);
  return { run, outcome: { type: 'finished', inspection: examined.inspection, measurements } };
}

/** A command on one of gocc's own pull requests measures the target branch, which may have moved on since. */
async function mayStandIn(job: Job, { sha, task }: Run, measured: string): Promise<boolean> {
  if (measured === sha) return true;
  return task.type === 'request' && task.base === undefined && (await compare(job, measured, sha))?.status === 'ahead';
}

async function writePulls(job: Job, run: Run, outcome: Outcome): Promise<PublishedPatch[]> {
  if (outcome.type !== 'finished' || !('target' in run.task || run.task.type === 'request')) return [];
  // No event tells the Action that a pull request was closed.
  const branches = await Branches.open(job, run.repo.cloneUrl, await job.newDir());
  if (!run.settings.reportOnly)
    for (const pull of await openPatchPulls(job)) await withdrawIfOrphaned(job, branches, pull);
  return publishPatches(job, await job.newDir(), run, run.task.target, outcome);
}

function howToApply({ runUrl }: Job, { sha, repo }: Run): string {
  const source = ['--repo', repo.htmlUrl.replace(/^\w+:\/\//, ''), '--name', PATCH_ARTIFACT];
  const download = shellCommand(['gh', 'run', 'download', runUrl.replace(/.*\//, ''), ...source]);
  return `To apply the patch, run this at the top of a checkout of ${sha}:\n\n${fenced(`${download} && git apply ${PATCH_FILE}`, 'sh')}`;
}

async function savePatch({ tempDir }: Job, diff: string): Promise<void> {
  await mkdir(join(tempDir, PATCH_ARTIFACT));
  await writeFile(join(tempDir, PATCH_ARTIFACT, PATCH_FILE), diff);
}
