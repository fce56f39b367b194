// The one comment on a pull request. It has two parts, so that an answer to `/gocc help` does not wipe out a table.

import type { Thread } from '../../queue/contracts.js';
import type { RepoClient } from '../client.js';
import { unless } from '../errors.js';

const START = '<!-- gocc:comment v1 -->';
const DIVIDER = '<!-- gocc:result -->';
const RULE = '\n\n---';
/** The conversation is locked or full, or the comment or the pull request is gone. No retry would change that. */
const NO_WAY_TO_COMMENT = [403, 404, 410];

export interface CommentParts {
  /** The answer to the last command that was not `analyze`. */
  reply: string;
  /** The progress or the result of the last `analyze`. */
  result: string;
}

export async function readComment(client: RepoClient, pull: number): Promise<CommentParts> {
  return split((await ownComments(client, pull)).at(-1)?.body ?? '');
}

/**
 * Changes the given parts, keeps the other, and writes only if that makes a difference. An edit notifies nobody, so
 * news comes as a new comment that takes the old one's place. Gives whether GitHub took it.
 */
export async function ensureComment(
  client: RepoClient,
  pull: number,
  change: Partial<CommentParts>,
  { quietly = false } = {},
): Promise<boolean> {
  const { api, at } = client;
  const outdated = await ownComments(client, pull);
  const last = outdated.at(-1);
  const parts = { ...split(last?.body ?? ''), ...change };
  const body = join(parts);
  if (last?.body === body) outdated.pop();
  else if (parts.reply || parts.result) {
    const edited = quietly ? outdated.pop() : undefined;
    const write = edited
      ? api.issues.updateComment({ ...at, comment_id: edited.id, body })
      : api.issues.createComment({ ...at, issue_number: pull, body });
    if (!(await unless<unknown>(NO_WAY_TO_COMMENT, write))) return false;
  }
  for (const { id } of outdated) await unless(NO_WAY_TO_COMMENT, api.issues.deleteComment({ ...at, comment_id: id }));
  return true;
}

/** Answers a command where it was given: in its thread on a line, once, or else in the one comment. */
export async function sendReply(client: RepoClient, pull: number, markdown: string, thread?: Thread): Promise<void> {
  if (!thread) return void (await ensureComment(client, pull, { reply: markdown }));
  const { api, at } = client;
  const start = `<!-- gocc:reply v1 ${thread.comment} -->`;
  const login = await client.login();
  const comments = await api.paginate(api.pulls.listReviewComments, { ...at, pull_number: pull, per_page: 100 });
  if (comments.some(({ user, body }) => user?.login === login && body.startsWith(start))) return;
  const answer = { ...at, pull_number: pull, comment_id: thread.root, body: `${start}\n\n${markdown}` };
  await unless([...NO_WAY_TO_COMMENT, 422], api.pulls.createReplyForReviewComment(answer));
}

/** Oldest first. Anyone can copy the marker, so the author has to match too. */
async function ownComments(client: RepoClient, pull: number): Promise<{ id: number; body?: string }[]> {
  const { api, at } = client;
  const login = await client.login();
  const comments = await api.paginate(api.issues.listComments, { ...at, issue_number: pull, per_page: 100 });
  return comments.filter(({ user, body }) => user?.login === login && body?.startsWith(START));
}

function split(body: string): CommentParts {
  const [top = '', ...rest] = body.replaceAll('\r\n', '\n').slice(START.length).split(DIVIDER);
  const reply = top.trim();
  return { reply: reply.endsWith(RULE) ? reply.slice(0, -RULE.length) : reply, result: rest.join(DIVIDER).trim() };
}

function join({ reply, result }: CommentParts): string {
  const top = reply.replaceAll(DIVIDER, '').trim() + (reply && result ? RULE : '');
  return [START, top, DIVIDER, result.trim()].filter(Boolean).join('\n\n');
}
