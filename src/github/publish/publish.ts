// Everything that people see. Each job compares GitHub with what should be there and writes the difference, and the
// jobs of one repository take turns, so a job that runs twice leaves one comment, one check and one pull request.

import type { JobData, Outcome, Run } from '../../queue/contracts.js';
import { repoKey } from '../../queue/keys.js';
import { withLease } from '../../queue/lease.js';
import { link } from '../../report/markdown.js';
import { type AppContext, inRepo, type RepoContext } from '../job.js';
import { getPull } from '../repository.js';
import { Branches } from './branch.js';
import { countOpenPulls } from './caps.js';
import { completeCheck, ensureCheck, showStage } from './check.js';
import { ensureComment } from './comment.js';
import { publishPatches } from './patches.js';
import { present, STAGE_TITLES } from './text/outcome.js';
import { withdraw } from './withdraw.js';

/** Lends an empty directory for the length of a task. */
export type WithScratch = <T>(task: (dir: string) => Promise<T>) => Promise<T>;

export function publish(app: AppContext, job: JobData<'publish'>, withScratch: WithScratch): Promise<void> {
  const repo = 'run' in job ? job.run.repo : job.repo;
  return withLease(app.pipeline.broker, repoKey(repo, 'publish'), app, (signal) => {
    const context = inRepo(app, repo, signal);
    switch (job.type) {
      case 'reply':
        return ensureComment(context, job.pull, { reply: job.markdown });
      case 'progress':
        return showProgress(context, job.run);
      case 'result':
        return showResult(context, job.run, job.outcome, withScratch);
      case 'tidy':
        return tidy(context, job.pull, withScratch);
    }
  });
}

async function showProgress(context: RepoContext, run: Run): Promise<void> {
  const { runs } = context.pipeline;
  const record = await runs.get(run.repo, run.id);
  if (record?.phase !== 'working') return;
  const check = await ensureCheck(context, runs, record);
  const pull = run.task.type === 'request' ? run.task.pull : undefined;
  const hint = pull === undefined ? '' : ' Comment `/gocc cancel` to stop it.';
  await showStage(context, check, STAGE_TITLES[record.stage], `gocc is working on ${run.sha}.${hint}`);
  if (pull !== undefined && record.checkId === undefined && (await runs.isNewest(run))) {
    const result = `gocc is working on ${run.sha}. ${link('Its check', check.url)} shows the stage, and the result will appear here.`;
    await ensureComment(context, pull, { reply: '', result });
  }
}

async function showResult(context: RepoContext, run: Run, outcome: Outcome, withScratch: WithScratch): Promise<void> {
  const { runs } = context.pipeline;
  const record = await runs.get(run.repo, run.id);
  if (!record || record.phase === 'published') return;
  await runs.markConcluded(run);
  // The comment and the pull requests belong to the newest run.
  const isNewest = await runs.isNewest(run);
  const { task } = run;

  if (task.type === 'explain') {
    if (isNewest) await ensureComment(context, task.pull, { reply: present(run, outcome, [], 0).summary });
  } else {
    const check = await ensureCheck(context, runs, record);
    const patches =
      outcome.type === 'finished' && task.type !== 'guard'
        ? await withScratch((dir) =>
            publishPatches(context, dir, run, isNewest ? task.target : undefined, outcome.measurements),
          )
        : [];
    const result = present(run, outcome, patches, check.id);
    if (task.type === 'request' && task.pull !== undefined && isNewest) {
      const footer = `<sub>For ${run.sha}. ${link('The check', check.url)} has more.</sub>`;
      await ensureComment(context, task.pull, { result: `${result.summary}\n\n${footer}` });
    }
    await completeCheck(context, check, result);
  }
  await runs.markPublished(run, outcome.type);
}

/** A closed pull request frees a place under the caps, or takes the patches that were made for it along. */
async function tidy(context: RepoContext, closed: number, withScratch: WithScratch): Promise<void> {
  const orphans = (await countOpenPulls(context)).filter(({ marker }) => marker.for === closed);
  if (orphans.length === 0) return;
  const { state, base } = await getPull(context, closed);
  if (state === 'open') return;
  await withScratch(async (dir) => {
    const branches = await Branches.open(context, { cloneUrl: base.repo.clone_url }, dir);
    for (const pull of orphans) await withdraw(context, branches, pull, `It was made for #${closed}, which is closed.`);
  });
}
