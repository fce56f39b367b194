/** Blobs, trees and commits that are made through the API. */
import { created, type Routes } from './route.js';

const WRITE = 'contents:write';
const GITHUB = { name: 'GitHub', email: 'noreply@github.com' };

export const gitDataRoutes: Routes = {
  'git/create-blob': {
    needs: WRITE,
    handle: async ({ repository, body }) =>
      created({ sha: await repository.git.writeBlob(Buffer.from(body.content, body.encoding ?? 'utf8')) }),
  },
  'git/create-tree': {
    needs: WRITE,
    async handle({ repository: { git }, body }) {
      const entries = [];
      for (const { path, mode, sha, content } of body.tree) {
        entries.push({ path, mode, sha: content === undefined ? sha : await git.writeBlob(content) });
      }
      return created({ sha: await git.writeTree(body.base_tree, entries) });
    },
  },
  /** GitHub signs a bot's commit only if the request names no author, committer or signature. */
  'git/create-commit': {
    needs: WRITE,
    async handle({ repository, user, body }) {
      const verified = !body.author && !body.committer && !body.signature;
      const author = body.author ?? { name: user.login, email: user.email };
      const committer = verified ? GITHUB : (body.committer ?? author);
      const sha = await repository.git.writeCommit(body.tree, body.parents, body.message, author, committer);
      if (verified) repository.signed.add(sha);
      return created({ sha, verification: { verified } });
    },
  },
};
