import { NO_COMMIT } from '../bare-repository.js';
import { found, Refusal } from '../model.js';
import { commitOf, requireCommits } from './repos.js';
import { created, noContent, ok, type Call, type Routes } from './route.js';

const GITHUB_COMMITTER = { name: 'GitHub', email: 'noreply@github.com' };

const refView = (ref: string, sha: string) => ({ ref, object: { type: 'commit', sha } });

/** Hands `change` the ref's present commit while no one else can move it. */
function changeRef({ site, repository }: Call, ref: string, change: (old?: string) => Promise<string>) {
  return site.changeBranches(repository, site.bot, async () => {
    if (!ref.startsWith('refs/') || ref.startsWith('refs/pull/')) throw new Refusal(422, 'Reference update failed');
    const sha = await change(await repository.git.resolve(ref));
    await repository.git.run(['update-ref', ref, sha]).catch(() => {
      throw new Refusal(422, `${ref} is not a valid ref name.`);
    });
    return refView(ref, sha);
  });
}

function existing(old: string | undefined): string {
  if (old === undefined) throw new Refusal(422, 'Reference does not exist');
  return old;
}

export const gitRoutes: Routes = {
  'git/get-ref': {
    needs: 'contents:read',
    async handle({ repository, params }) {
      await requireCommits(repository);
      const ref = `refs/${params.ref}`;
      return ok(refView(ref, await commitOf(repository, ref)));
    },
  },
  'git/create-ref': {
    needs: 'contents:write',
    async handle(call) {
      const ref = await changeRef(call, call.body.ref, async (old) => {
        if (old !== undefined) throw new Refusal(422, 'Reference already exists');
        return commitOf(call.repository, call.body.sha, 422);
      });
      return created(ref);
    },
  },
  'git/update-ref': {
    needs: 'contents:write',
    async handle(call) {
      const { repository, params, body } = call;
      const ref = await changeRef(call, `refs/${params.ref}`, async (old) => {
        const sha = await commitOf(repository, body.sha, 422);
        const forward = (await repository.git.mergeBase(existing(old), sha)) === old;
        if (!forward && !body.force) throw new Refusal(422, 'Update is not a fast forward');
        return sha;
      });
      return ok(ref);
    },
  },
  'git/delete-ref': {
    needs: 'contents:write',
    async handle(call) {
      await changeRef(call, `refs/${call.params.ref}`, async (old) => existing(old) && NO_COMMIT);
      return noContent;
    },
  },
  'git/get-commit': {
    needs: 'contents:read',
    async handle({ site, repository, params }) {
      const [commit] = await repository.git.log('-1', await commitOf(repository, params.commit_sha));
      return ok(site.views.gitCommit(commit));
    },
  },
  'git/create-commit': {
    needs: 'contents:write',
    async handle({ site, repository: { git }, body }) {
      const author = body.author ?? { name: site.bot.login, email: site.bot.email };
      const committer = body.committer ?? body.author ?? GITHUB_COMMITTER;
      const sha = await git.writeCommit(body.tree, body.parents ?? [], body.message, author, committer).catch(() => {
        throw new Refusal(422, 'Tree SHA or parent SHA does not exist');
      });
      if (!body.author && !body.committer) site.signedCommits.add(sha);
      return created(site.views.gitCommit((await git.log('-1', sha))[0]));
    },
  },
  'git/create-blob': {
    needs: 'contents:write',
    handle: async ({ repository, body }) =>
      created({ sha: await repository.git.writeBlob(Buffer.from(body.content, body.encoding)) }),
  },
  'git/get-tree': {
    needs: 'contents:read',
    async handle({ repository, params }) {
      await requireCommits(repository);
      const sha = found(await repository.git.resolve(`${params.tree_sha}^{tree}`));
      return ok({ sha, truncated: false, tree: await repository.git.entries(sha, params.recursive !== undefined) });
    },
  },
  'git/create-tree': {
    needs: 'contents:write',
    async handle({ repository: { git }, body }) {
      const entries = [];
      for (const { path, mode, sha, content } of body.tree as Record<string, string>[]) {
        if ((sha === undefined) === (content === undefined)) throw new Refusal(422, 'Give tree.sha or tree.content');
        entries.push({ path, mode, sha: content === undefined ? sha : await git.writeBlob(content) });
      }
      const sha = await git.writeTree(body.base_tree, entries).catch(() => {
        throw new Refusal(422, 'Invalid tree info');
      });
      return created({ sha, truncated: false, tree: await git.entries(sha, false) });
    },
  },
};
