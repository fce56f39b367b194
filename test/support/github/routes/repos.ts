import { extname } from 'node:path';
import { found, Refusal, type Repository } from '../model.js';
import { rulesFor } from '../rulesets.js';
import { ok, paged, type Routes } from './route.js';

const LANGUAGES = { '.go': 'Go', '.js': 'JavaScript', '.ts': 'TypeScript', '.py': 'Python', '.rs': 'Rust', '.c': 'C' };
const LEGACY_PERMISSIONS = { maintain: 'write', triage: 'read' };

async function requireCommits({ git }: Repository): Promise<void> {
  if ((await git.resolve('HEAD')) === undefined) throw new Refusal(409, 'Git Repository is empty.');
}

export async function commitOf({ git }: Repository, ref: string, status = 404): Promise<string> {
  const sha = await git.resolve(`${ref}^{commit}`);
  if (sha === undefined) throw new Refusal(status, `No commit found for SHA: ${ref}`);
  return sha;
}

async function blobsOf({ git }: Repository) {
  const head = await git.resolve('HEAD');
  const entries = head ? await git.entries(head, true) : [];
  return entries.filter(({ type }) => type === 'blob');
}

function bytesByLanguage(blobs: { path: string; size: number }[]): [string, number][] {
  const bytes = new Map<string, number>();
  for (const { path, size } of blobs) {
    const language = LANGUAGES[extname(path)];
    if (language) bytes.set(language, (bytes.get(language) ?? 0) + size);
  }
  return [...bytes].sort((one, other) => other[1] - one[1]);
}

export const repositoryRoutes: Routes = {
  'repos/get': {
    needs: 'metadata:read',
    async handle({ site, repository }) {
      const blobs = await blobsOf(repository);
      const size = Math.ceil(blobs.reduce((sum, blob) => sum + blob.size, 0) / 1024);
      return ok({ ...site.views.repository(repository), size, language: bytesByLanguage(blobs)[0]?.[0] ?? null });
    },
  },
  'repos/list-languages': {
    needs: 'metadata:read',
    handle: async ({ repository }) => ok(Object.fromEntries(bytesByLanguage(await blobsOf(repository)))),
  },
  'repos/get-collaborator-permission-level': {
    needs: 'metadata:read',
    handle({ site, repository, params }) {
      const role = repository.roles[params.username] ?? (repository.private ? 'none' : 'read');
      const user = site.views.account(site.account(params.username));
      return ok({ permission: LEGACY_PERMISSIONS[role] ?? role, role_name: role, user });
    },
  },
  'repos/get-content': {
    needs: 'contents:read',
    async handle({ repository, params: { ref = 'HEAD', path }, accept }) {
      const all = await repository.git.entries(await commitOf(repository, ref), true);
      const { sha, type } = found(all.find((entry) => entry.path === path));
      if (type === 'tree') {
        const entries = await repository.git.entries(sha, false);
        return ok(entries.map((entry) => ({ name: entry.path, type: entry.type === 'tree' ? 'dir' : 'file' })));
      }
      const bytes = await repository.git.read(sha);
      if (accept.includes('raw')) return ok(bytes);
      const content = bytes.toString('base64').replace(/.{60}/g, '$&\n');
      return ok({ type: 'file', path, sha, size: bytes.length, encoding: 'base64', content });
    },
  },
  'git/get-ref': {
    needs: 'contents:read',
    async handle({ repository, params }) {
      await requireCommits(repository);
      const ref = `refs/${params.ref}`;
      return ok({ ref, object: { type: 'commit', sha: await commitOf(repository, ref) } });
    },
  },
  'git/get-tree': {
    needs: 'contents:read',
    async handle({ site, repository, params }) {
      await requireCommits(repository);
      const sha = found(await repository.git.resolve(`${params.tree_sha}^{tree}`));
      const entries = await repository.git.entries(sha, params.recursive !== undefined);
      return ok({ sha, truncated: entries.length > site.treeLimit, tree: entries.slice(0, site.treeLimit) });
    },
  },
  'repos/list-commits': {
    needs: 'contents:read',
    async handle(call) {
      await requireCommits(call.repository);
      const commits = (await call.repository.git.log('HEAD')).reverse();
      return paged(
        call,
        commits.map((commit) => call.site.views.commit(commit)),
      );
    },
  },
  'repos/get-branch-rules': {
    needs: 'metadata:read',
    handle: (call) => paged(call, rulesFor(call.repository, call.params.branch)),
  },
  'repos/get-repo-ruleset': {
    needs: 'metadata:read',
    handle({ repository, params }) {
      const { id, name } = found(repository.rulesets.find(({ id }) => id === params.ruleset_id));
      return ok({ id, name });
    },
  },
  'repos/compare-commits-with-basehead': {
    needs: 'contents:read',
    async handle(call) {
      const { site, repository } = call;
      const refs = String(call.params.basehead).split('...');
      const [base, head] = await Promise.all(refs.map((ref) => commitOf(repository, ref)));
      const fork = found(await repository.git.mergeBase(base, head));
      const ahead = await repository.git.log(`${base}..${head}`);
      const behind = await repository.git.log(`${head}..${base}`);
      const page = paged(
        call,
        ahead.map((commit) => site.views.commit(commit)),
      );
      const body = {
        status: ahead.length ? (behind.length ? 'diverged' : 'ahead') : behind.length ? 'behind' : 'identical',
        ahead_by: ahead.length,
        behind_by: behind.length,
        total_commits: ahead.length,
        merge_base_commit: { sha: fork },
        commits: page.body,
        files: await repository.git.changes(fork, head),
      };
      return { ...page, body };
    },
  },
};
