// The Probot app. It only turns webhooks into triggers, and calls GitHub for nothing, so that it answers at once.

import type { Probot } from 'probot';
import type { Repo, Trigger } from '../../queue/contracts.js';
import { SETTINGS_PATH } from '../../settings/path.js';
import { findCommand } from '../command.js';

/** A push's payload lists no more commits than this. */
const MAX_LISTED_COMMITS = 2048;

interface RepositoryEvent {
  installation?: { id: number };
  repository: { id: number; full_name: string };
}

interface Push {
  forced: boolean;
  commits: { added?: string[]; modified?: string[]; removed?: string[] }[];
}

export function handleWebhooks(app: Probot, accept: (delivery: string, trigger: Trigger) => Promise<void>): void {
  const inRepo = async (delivery: string, event: RepositoryEvent, trigger: (repo: Repo) => Trigger): Promise<void> => {
    const [owner = '', name = ''] = event.repository.full_name.split('/');
    if (!event.installation) return;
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

  app.on('push', async ({ id, payload }) => {
    const onDefault = payload.ref === `refs/heads/${payload.repository.default_branch}` && !payload.deleted;
    if (!onDefault) return;
    const changesGo = changedFiles(payload).some(affectsResult);
    const listIsWhole = !payload.forced && payload.commits.length > 0 && payload.commits.length < MAX_LISTED_COMMITS;
    if (changesGo || !listIsWhole) await inRepo(id, payload, (repo) => ({ type: 'scan', repo, afterPush: true }));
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
  return file === SETTINGS_PATH || /\.(go|pgo)$|(^|\/)go\.(mod|work)$/.test(file);
}
