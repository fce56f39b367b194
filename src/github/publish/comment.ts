// The one comment on a pull request. It has two parts, so that an answer to `/gocc help` does not wipe out a table.

import type { RepoClient } from '../client.js';

const START = '<!-- gocc:comment v1 -->';
const DIVIDER = '<!-- gocc:result -->';
const RULE = '\n\n---';

export interface CommentParts {
  /** The answer to the last command that was not `analyze`. */
  reply: string;
  /** The progress or the result of the last `analyze`. */
  result: string;
}

/** Changes the given parts, keeps the other, and writes only if that makes a difference. */
export async function ensureComment(client: RepoClient, pull: number, change: Partial<CommentParts>): Promise<void> {
  const { api, at } = client;
  const existing = await findComment(client, pull);
  const body = join({ ...split(existing?.body ?? ''), ...change });
  if (!existing) await api.issues.createComment({ ...at, issue_number: pull, body });
  else if (existing.body !== body) await api.issues.updateComment({ ...at, comment_id: existing.id, body });
}

/** Anyone can copy the marker, so the author has to match too. */
async function findComment(client: RepoClient, pull: number): Promise<{ id: number; body?: string } | undefined> {
  const { api, at, app, signal } = client;
  const login = await app.botLogin(signal);
  const pages = api.paginate.iterator(api.issues.listComments, { ...at, issue_number: pull, per_page: 100 });
  for await (const { data } of pages) {
    const found = data.find(({ user, body }) => user?.login === login && body?.startsWith(START));
    if (found) return found;
  }
  return undefined;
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
