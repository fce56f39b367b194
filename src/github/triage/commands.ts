import type { Overrides, Task, TriggerOf } from '../../queue/contracts.js';
import { idFrom } from '../../queue/pipeline.js';
import { pullLanes } from '../../queue/run-store.js';
import { HELP } from '../command.js';
import { unless } from '../errors.js';
import type { RepoContext } from '../job.js';
import { asPatchPull } from '../patch-pulls.js';
import { canWrite, getPull, headOf, isFromFork, type Pull } from '../repository.js';
import { inTurn, planRun } from './plan.js';

type CommandTrigger = TriggerOf<'command'>;
/** What to run, or in Markdown why not. */
type Subject = { sha: string; task: Task } | string;

const NO_PERMISSION = 'gocc takes commands only from people with write permission on this repository.';
const CLOSED = 'This pull request is closed, so there is nothing to analyze.';
const FORK_MOVED =
  'The fork was pushed to during or after that command, so gocc cannot tell which commit was meant, and ran nothing. ' +
  'Review the latest commit, then repeat the command.';

export async function obey(context: RepoContext, trigger: CommandTrigger): Promise<void> {
  const { command } = trigger;
  const allowed = await canWrite(context, trigger.author);
  const content = !allowed ? '-1' : command.type === 'mistake' ? 'confused' : 'eyes';
  // A reaction is refused on a locked conversation, and the comment may be gone. Neither stops the command.
  await unless(
    [403, 404],
    context.api.reactions.createForIssueComment({ ...context.at, comment_id: trigger.comment, content }),
  );

  const reply = allowed ? await carryOut(context, trigger) : NO_PERMISSION;
  if (reply !== undefined) await context.pipeline.reply(context.delivery, context.repo, trigger.pull, reply);
}

/** Gives the reply, unless a run will give it. */
async function carryOut(context: RepoContext, trigger: CommandTrigger): Promise<string | undefined> {
  const { command } = trigger;
  if (command.type === 'help') return HELP;
  if (command.type === 'mistake') return command.markdown;
  if (command.type === 'cancel') return cancel(context, trigger);

  const { pipeline, repo } = context;
  const pull = await getPull(context, trigger.pull);
  const subject =
    command.type === 'explain'
      ? { sha: pull.head.sha, task: { ...command, pull: pull.number } }
      : await subjectOfAnalyze(context, pull, trigger.writtenAt, command.overrides);
  if (typeof subject === 'string') return subject;
  const { run, outcome } = await planRun(context, pull.base.repo, {
    ...subject,
    id: idFrom(command.type, trigger.comment),
  });
  await inTurn(context, async () => {
    const lane = `${subject.task.type}-${pull.number}`;
    if (await pipeline.runs.isLatestCommand(repo, lane, trigger.comment)) await pipeline.start(run, outcome);
  });
  return undefined;
}

async function subjectOfAnalyze(
  context: RepoContext,
  pull: Pull,
  writtenAt: string,
  overrides: Overrides,
): Promise<Subject> {
  const request = { type: 'request', pull: pull.number, overrides } as const;
  // On one of gocc's own pull requests, open or closed, the command asks for that patch again.
  const patch = await asPatchPull(context, pull);
  if (patch) {
    const sha = await headOf(context, patch.target);
    return sha ? { sha, task: { ...request, target: patch.target } } : 'The branch that this patch was for is gone.';
  }
  if (pull.state !== 'open') return CLOSED;
  if (!isFromFork(pull)) return { sha: pull.head.sha, task: { ...request, target: pull.head.ref } };
  // The webhook names no commit. Today's head is the one that the maintainer saw only if the fork has had no push
  // since. Both times are GitHub's, in whole seconds; a commit's own dates are whatever its author likes.
  const pushedAt = (pull.head.repo as Pull['head']['repo'] | null)?.pushed_at ?? '';
  return Date.parse(pushedAt) < Date.parse(writtenAt) ? { sha: pull.head.sha, task: request } : FORK_MOVED;
}

async function cancel(context: RepoContext, trigger: CommandTrigger): Promise<string | undefined> {
  const { pipeline, repo } = context;
  return inTurn(context, async () => {
    let reply: string | undefined = 'gocc was not working on this pull request.';
    for (const lane of pullLanes(trigger.pull)) {
      const isLatest = await pipeline.runs.isLatestCommand(repo, lane, trigger.comment);
      if (!isLatest || (await pipeline.cancel(repo, lane, 'command'))) reply = undefined;
    }
    return reply;
  });
}
