import type { TriggerOf } from '../../queue/contracts.js';
import { idFrom } from '../../queue/pipeline.js';
import { laneOf, pullLanes } from '../../queue/run-store.js';
import type { RepoClient } from '../client.js';
import { HELP } from '../command.js';
import { unless } from '../errors.js';
import type { RepoContext } from '../job.js';
import { canWrite, getPull } from '../repository.js';
import { inTurn, planRun } from './plan.js';
import { NO_PERMISSION, subjectOf } from './subject.js';

type CommandTrigger = TriggerOf<'command'>;

export async function obey(context: RepoContext, trigger: CommandTrigger): Promise<void> {
  const { pipeline, delivery, repo } = context;
  const allowed = await canWrite(context, trigger.author);
  await acknowledge(context, trigger, allowed);
  const reply = allowed ? await carryOut(context, trigger) : NO_PERMISSION;
  if (reply !== undefined) await pipeline.reply(delivery, repo, trigger.pull, reply, trigger.thread);
}

export async function acknowledge(
  { api, at }: RepoClient,
  trigger: Pick<CommandTrigger, 'command' | 'comment' | 'thread'>,
  allowed: boolean,
): Promise<void> {
  const content = !allowed ? '-1' : trigger.command.type === 'mistake' ? 'confused' : 'eyes';
  const reaction = { ...at, comment_id: trigger.comment, content } as const;
  // A reaction is refused on a locked conversation, and the comment may be gone. Neither stops the command.
  await unless<unknown>(
    [403, 404],
    trigger.thread
      ? api.reactions.createForPullRequestReviewComment(reaction)
      : api.reactions.createForIssueComment(reaction),
  );
}

/** Gives the reply, unless a run will give it. */
async function carryOut(context: RepoContext, trigger: CommandTrigger): Promise<string | undefined> {
  const { command, thread, comment } = trigger;
  if (command.type === 'help') return HELP;
  if (command.type === 'mistake') return command.markdown;
  if (command.type === 'cancel') return cancel(context, trigger);

  const { pipeline, repo } = context;
  const pull = await getPull(context, trigger.pull);
  const subject = await subjectOf(context, pull, { ...trigger, command });
  if (typeof subject === 'string') return subject;
  const id = idFrom(thread ? 'thread' : command.type, comment);
  const { run, outcome } = await planRun(context, pull.base.repo, { ...subject, id });
  await inTurn(context, async () => {
    if (await pipeline.runs.isLatestCommand(repo, laneOf(run.task), comment)) await pipeline.start(run, outcome);
  });
  return undefined;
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
