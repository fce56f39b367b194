// Turns a measured diff into a commit on the commit that was measured. It is applied to git's index in a new, bare
// repository: nothing here has been within reach of the code that ran.

import { createHash } from 'node:crypto';
import { UnrecoverableError } from 'bullmq';
import type { Run } from '../../queue/contracts.js';
import type { Git } from '../git.js';

export interface PatchCommit {
  sha: string;
  tree: string;
  parent: string;
  /** With paths from the top of the repository. */
  diff: string;
  digest: string;
}

/** What a commit of gocc's says about itself. */
export type Provenance = Pick<PatchCommit, 'parent' | 'digest'>;

const TRAILER = /^Gocc-Patch: v1 (\w+) (\w+)$/m;
const PLAIN_FILE = /^(000000|100644|100755)$/;

export async function commitPatch(
  git: Git,
  run: Run,
  patch: { dir: string; diff: string; title: string; author: string },
): Promise<PatchCommit> {
  const parent = run.sha;
  await git.run(['read-tree', parent]);
  const directory = patch.dir === '.' ? [] : [`--directory=${patch.dir}`];
  await git.run(['apply', '--cached', '--whitespace=nowarn', ...directory], { input: patch.diff });
  const tree = await git.run(['write-tree']);
  await requireOnlyGoChanged(git, parent, tree);

  const diff = `${await git.run(['diff-tree', '--patch', parent, tree])}\n`;
  const digest = hash(patch.diff);
  const trailer = `Gocc-Patch: v1 ${digest} ${hash(tree, parent, digest)}`;
  const message = `${patch.title}\n\nMade, tested and measured by gocc. \`gocc revert\` undoes it.\n\n${trailer}\n`;
  const config = { 'user.name': patch.author, 'user.email': `${patch.author}@users.noreply.github.com` };
  const sha = await git.run(['commit-tree', tree, '-p', parent], { input: message, config });
  return { sha, tree, parent, diff, digest };
}

/**
 * Nothing, if a person has had a hand in the commit. Its author would not tell, since amending and rebasing keep the
 * author. But they change the tree or the parent, and the trailer has a hash of both.
 */
export async function provenanceOf(git: Git, sha: string): Promise<Provenance | undefined> {
  const text = await git.run(['cat-file', 'commit', sha]);
  const [, tree = '', parent = ''] = /^tree (\w+)\nparent (\w+)\nauthor /.exec(text) ?? [];
  const [, digest = '', seal] = TRAILER.exec(text) ?? [];
  return seal === hash(tree, parent, digest) ? { parent, digest } : undefined;
}

/** The diff comes from a runner, which is the least trusted part of the App. */
async function requireOnlyGoChanged(git: Git, parent: string, tree: string): Promise<void> {
  const listing = await git.run(['diff-tree', '-r', '-z', '--no-renames', parent, tree]);
  for (const [, mode = '', path = ''] of listing.matchAll(/:\d+ (\d+) [^\0]*\0([^\0]*)\0/g)) {
    const isOurs = path.endsWith('.go') || /(^|\/)internal\/optilib\/[^/]+$/.test(path);
    if (!isOurs || !PLAIN_FILE.test(mode))
      throw new UnrecoverableError(`A patch may not change ${JSON.stringify(path)}.`);
  }
}

function hash(...parts: string[]): string {
  return createHash('sha256').update(parts.join('\n')).digest('hex').slice(0, 20);
}
