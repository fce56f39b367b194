// What the workflow's event asks for. Both jobs work that out for themselves, so neither has to trust the other.

import { z } from 'zod';
import { findCommand, HELP } from '../github/command.js';
import { canWrite, getPull } from '../github/repository.js';
import { type Plan, planRun } from '../github/triage/plan.js';
import { NO_PERMISSION, subjectOf } from '../github/triage/subject.js';
import type { Command } from '../queue/contracts.js';
import { UserError } from '../support/errors.js';
import type { Job } from './job.js';

const SCANNING_EVENTS = ['schedule', 'workflow_dispatch', 'push'];
const HOW_TO_CANCEL = "To stop gocc, cancel its workflow's run on the Actions tab.";

const commentEvent = z.object({
  action: z.string(),
  issue: z.object({ number: z.int(), pull_request: z.object({}).optional() }),
  comment: z.object({
    id: z.int(),
    body: z.string(),
    created_at: z.string(),
    user: z.object({ login: z.string(), type: z.string() }),
  }),
});

/** A comment with a command in it. */
export interface Asking {
  pull: number;
  comment: number;
  command: Command;
  isAllowed: boolean;
}

export type Order = { plan: Plan; asking?: Asking } | { reply: string; asking: Asking };

/** Nothing, for a comment that holds no command. */
export async function readOrder(job: Job): Promise<Order | undefined> {
  const { name, sha, branch, payload } = job.event;
  const id = `action-${job.delivery}`;
  if (SCANNING_EVENTS.includes(name) && branch !== undefined) {
    return { plan: await planRun(job, job.repository, { id, sha, task: { type: 'scan', target: branch } }) };
  }
  if (name !== 'issue_comment') {
    throw new UserError(
      `gocc measures a branch, or on a command, and this is the event ${name}${SCANNING_EVENTS.includes(name) ? ' for a tag' : ''}.`,
      `Run this step on ${SCANNING_EVENTS.join(', ')} or issue_comment. On a pull request, use the step check.`,
    );
  }

  const { action, issue, comment } = commentEvent.parse(payload);
  const isHeard = action === 'created' && issue.pull_request !== undefined && comment.user.type !== 'Bot';
  const command = isHeard ? findCommand(comment.body) : undefined;
  if (!command) return undefined;
  const asking = {
    pull: issue.number,
    comment: comment.id,
    command,
    isAllowed: await canWrite(job, comment.user.login),
  };
  if (!asking.isAllowed) return { asking, reply: NO_PERMISSION };
  if (command.type === 'help') return { asking, reply: HELP };
  if (command.type === 'cancel') return { asking, reply: HOW_TO_CANCEL };
  if (command.type === 'mistake') return { asking, reply: command.markdown };
  const subject = await subjectOf(job, await getPull(job, issue.number), { command, writtenAt: comment.created_at });
  if (typeof subject === 'string') return { asking, reply: subject };
  return { asking, plan: await planRun(job, job.repository, { ...subject, id }) };
}
