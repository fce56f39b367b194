// Everything that people see. Each job compares GitHub with what should be there and writes the difference, and the
// jobs of one repository take turns, so a job that runs twice leaves one comment, one check and one pull request.

import type { JobData, Outcome, Run } from '../../queue/contracts.js';
import { repoKey } from '../../queue/keys.js';
import { withLease } from '../../queue/lease.js';
import { link } from '../../report/markdown.js';
import { type AppContext, inRepo, type RepoContext } from '../job.js';
import { Branches } from './branch.js';
import { countOpenPulls } from './caps.js';
import { completeCheck, ensureCheck, showStage } from './check.js';
import { ensureComment, sendReply } from './comment.js';
import { publishPatches } from './patches.js';
import type { Publisher } from './publisher.js';
import { installationTally } from './tally.js';
import { carryInCheck } from './text/diff.js';
import { present, STAGE_TITLES, WORKING } from './text/outcome.js';
import { withdrawIfOrphaned } from './withdraw.js';

export interface PublishOptions {
  docsUrl: string;
  /** Lends an empty directory for the length of a task. */
  withScratch: <T>(task: (dir: string) => Promise<T>) => Promise<T>;
}

type Context = RepoContext & Publisher & PublishOptions;

const HOW_TO_RERUN = 'Comment `/gocc analyze` here to measure again and rebase.';
const NO_COMMENT = 'GitHub took no comment on the pull request, whose conversation may be locked.';

export function publish(app: AppContext, job: JobData<'publish'>, options: PublishOptions): Promise<void> {
  const repo = 'run' in job ? job.run.repo : job.repo;
  return withLease(app.pipeline.broker, repoKey(repo, 'publish'), app, (signal) => {
    const inThisRepo = inRepo(app, repo, signal);
    const context = { ...inThisRepo, ...options, howToRerun: HOW_TO_RERUN, tally: installationTally(inThisRepo) };
    switch (job.type) {
      case 'reply':
        return sendReply(context, job.pull, job.markdown, job.thread);
      case 'progress':
        return showProgress(context, job.run);
      case 'result':
        return showResult(context, job.run, job.outcome);
      case 'tidy':
        return tidy(context, job.pull);
    }
  });
}

async function showProgress(context: Context, run: Run): Promise<void> {
  const { runs } = context.pipeline;
  const record = await runs.get(run.repo, run.id);
  if (record?.phase !== 'working') return;
  const check = await ensureCheck(context, record);
  const pull = run.task.type === 'request' ? run.task.pull : undefined;
  const hint = pull === undefined ? '' : ' Comment `/gocc cancel` to stop it.';
  await showStage(context, check, STAGE_TITLES[record.stage], `${WORKING} ${run.sha}.${hint}`);
  if (pull !== undefined && record.checkId === undefined && (await runs.isNewest(run))) {
    const result = `${WORKING} ${run.sha}. ${link('Its check', check.url)} shows the stage.`;
    await ensureComment(context, pull, { reply: '', result }, { quietly: true });
  }
}

async function showResult(context: Context, run: Run, outcome: Outcome): Promise<void> {
  const { runs } = context.pipeline;
  const record = await runs.get(run.repo, run.id);
  if (!record || record.phase === 'published') return;
  await runs.markConcluded(run);
  // The comment and the pull requests belong to the newest run.
  const isNewest = await runs.isNewest(run);
  const { task } = run;

  if (task.type === 'explain') {
    if (isNewest) await sendReply(context, task.pull, present(run, outcome).summary, task.thread);
  } else {
    const check = await ensureCheck(context, record);
    const patches =
      outcome.type === 'finished' && task.type !== 'guard'
        ? await context.withScratch((dir) =>
            publishPatches(context, dir, run, isNewest ? task.target : undefined, outcome),
          )
        : [];
    const shown = present(run, outcome, { patches, carry: (diff) => carryInCheck(run, check.id, diff) });
    if (task.type === 'request' && task.pull !== undefined && isNewest) {
      const result = `${shown.comment}\n\n<sub>For ${run.sha}. ${link('The check', check.url)} has more.</sub>`;
      // Whoever cancelled the run, or closed the pull request, needs no news of that.
      const quietly = outcome.type === 'cancelled' && outcome.why !== 'pushed';
      if (!(await ensureComment(context, task.pull, { result }, { quietly }))) shown.summary += `\n\n${NO_COMMENT}`;
    }
    await completeCheck(context, check, shown);
  }
  await runs.markPublished(run, outcome.type);
}

/** A closed pull request frees a place under the caps, or takes the patches that were made for it along. */
async function tidy(context: Context, closed: number): Promise<void> {
  const orphans = (await countOpenPulls(context)).filter(({ marker }) => marker.for === closed);
  if (orphans.length === 0) return;
  const { data: repository } = await context.api.repos.get(context.at);
  await context.withScratch(async (dir) => {
    const branches = await Branches.open(context, repository.clone_url, dir);
    for (const pull of orphans) await withdrawIfOrphaned(context, branches, pull);
  });
}
