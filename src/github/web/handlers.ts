// The Probot app. It only turns webhooks into triggers, and calls GitHub for nothing, so that it answers at once.

import type { Probot } from 'probot';
import type { Command, Repo, Trigger } from '../../queue/contracts.js';
import { SETTINGS_PATHS } from '../../settings/path.js';
import { findCommand } from '../command.js';

/** A push's payload lists no more commits than this. */
const MAX_LISTED_COMMITS = 2048;

const MOST_FILES_KEPT = 200;
/** Prose is never a profile or a workload. */
const PROSE = /\.(md|rst|adoc)$/i;

const NOT_ON_A_LINE: Command = {
  type: 'mistake',
  markdown: "Write that command in the pull request's conversation. On a line, gocc takes `/gocc explain`.",
};

interface RepositoryEvent {
  installation?: { id: number };
  repository?: { id: number; full_name: string };
}

interface Push {
  forced: boolean;
  commits: { added?: string[]; modified?: string[]; removed?: string[] }[];
}

export function handleWebhooks(app: Probot, accept: (delivery: string, trigger: Trigger) => Promise<void>): void {
  const inRepo = async (delivery: string, event: RepositoryEvent, trigger: (repo: Repo) => Trigger): Promise<void> => {
    if (!event.installation || !event.repository) return;
    const [owner = '', name = ''] = event.repository.full_name.split('/');
    await accept(delivery, trigger({ installation: event.installation.id, id: event.repository.id, owner, name }));
  };

  app.on('issue_comment.created', async ({ id, payload }) => {
    const { issue, comment } = payload;
    if (!issue.pull_request || !comment.user || comment.user.type === 'Bot') return;
    const command = findCommand(comment.body);
    if (!command) return;
    const source = {
      pull: issue.number,
      comment: comment.id,
      author: comment.user.login,
      writtenAt: comment.created_at,
    };
    await inRepo(id, payload, (repo) => ({ type: 'command', repo, ...source, command }));
  });

  app.on('pull_request_review_comment.created', async ({ id, payload }) => {
    const { comment, pull_request: pull } = payload;
    if (!comment.user || comment.user.type === 'Bot') return;
    // A removed line, on the left of the diff, is not in the commit.
    const here = comment.line && comment.side !== 'LEFT' ? { file: comment.path, line: comment.line } : undefined;
    const found = findCommand(comment.body, here);
    if (!found) return;
    // A review's comments are written long before they are sent, so their time cannot approve a fork's commit.
    const command = found.type === 'analyze' || found.type === 'cancel' ? NOT_ON_A_LINE : found;
    const thread = { root: comment.in_reply_to_id ?? comment.id, comment: comment.id, sha: comment.commit_id };
    const source = {
      pull: pull.number,
      comment: comment.id,
      author: comment.user.login,
      writtenAt: comment.created_at,
    };
    await inRepo(id, payload, (repo) => ({ type: 'command', repo, ...source, command, thread }));
  });

  app.on('merge_group.checks_requested', async ({ id, payload }) => {
    const { head_ref: ref, head_sha: sha } = payload.merge_group;
    const pull = Number(/\/pr-(\d+)-\w+$/.exec(ref)?.[1]) || undefined;
    await inRepo(id, payload, (repo) => ({ type: 'merge-group', repo, pull, sha }));
  });

  app.on('push', async ({ id, payload }) => {
    const onDefault = payload.ref === `refs/heads/${payload.repository.default_branch}` && !payload.deleted;
    if (!onDefault) return;
    const files = changedFiles(payload).filter((file) => !PROSE.test(file));
    const listIsWhole = !payload.forced && payload.commits.length > 0 && payload.commits.length < MAX_LISTED_COMMITS;
    if (files.some(affectsResult) || !listIsWhole || files.length > MOST_FILES_KEPT) {
      await inRepo(id, payload, (repo) => ({ type: 'scan', repo, afterPush: true }));
    } else if (files.length > 0) {
      await inRepo(id, payload, (repo) => ({ type: 'files-pushed', repo, files }));
    }
  });

  app.on('pull_request.edited', async ({ id, payload }) => {
    const pull = payload.pull_request.number;
    if (payload.changes.base)
      await inRepo(id, payload, (repo) => ({ type: 'pull-changed', repo, pull, newBase: true }));
  });

  app.on(['pull_request.opened', 'pull_request.reopened', 'pull_request.synchronize'], ({ id, payload }) =>
    inRepo(id, payload, (repo) => ({ type: 'pull-changed', repo, pull: payload.pull_request.number })),
  );

  app.on('pull_request.closed', ({ id, payload }) =>
    inRepo(id, payload, (repo) => ({ type: 'pull-closed', repo, pull: payload.pull_request.number })),
  );

  app.on('check_run.rerequested', ({ id, payload }) => {
    const { head_sha: sha, external_id: check } = payload.check_run;
    return inRepo(id, payload, (repo) => ({ type: 'rerun', repo, sender: payload.sender.login, sha, check }));
  });

  app.on('check_suite.rerequested', ({ id, payload }) => {
    const sha = payload.check_suite.head_sha;
    return inRepo(id, payload, (repo) => ({ type: 'rerun', repo, sender: payload.sender.login, sha }));
  });

  app.on(['installation.created', 'installation.unsuspend'], ({ id, payload }) =>
    accept(id, { type: 'installed', installation: payload.installation.id }),
  );

  app.on(['installation.deleted', 'installation.suspend'], ({ id, payload }) =>
    accept(id, { type: 'uninstalled', installation: payload.installation.id }),
  );

  app.on('installation_repositories.added', ({ id, payload }) => {
    // Switching to "All repositories" does not list them.
    const added = payload.repositories_added.map((repository) => repository.id);
    const repositories = added.length > 0 ? added : undefined;
    return accept(id, { type: 'installed', installation: payload.installation.id, repositories });
  });

  app.on('installation_repositories.removed', ({ id, payload }) => {
    const repositories = payload.repositories_removed.flatMap((repository) => repository.id ?? []);
    return accept(id, { type: 'uninstalled', installation: payload.installation.id, repositories });
  });
}

function changedFiles({ commits }: Push): string[] {
  return commits.flatMap(({ added = [], modified = [], removed = [] }) => [...added, ...modified, ...removed]);
}

function affectsResult(file: string): boolean {
  return SETTINGS_PATHS.some((path) => path === file) || /\.(go|pgo)$|(^|\/)go\.(mod|work)$/.test(file);
}
