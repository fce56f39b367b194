// Moves and deletes gocc's branches. Every push names the commit that it expects to replace, and the server makes
// that comparison and the update as one step, so a push that races ours is never lost.

import type { Run } from '../../queue/contracts.js';
import type { RepoClient } from '../client.js';
import { Git, GitError, type Remote } from '../git.js';
import { headOf } from '../repository.js';
import { type Provenance, provenanceOf } from './patch-commit.js';

export type Tip = { owner: 'nobody' } | { owner: 'person' } | ({ owner: 'gocc'; sha: string } & Provenance);

export type Push = { type: 'pushed' } | { type: 'taken-over' } | { type: 'refused'; why: string };

export class Branches {
  private constructor(
    readonly git: Git,
    private readonly client: RepoClient,
    private readonly cloneUrl: string,
  ) {}

  static async open(client: RepoClient, { cloneUrl }: Pick<Run['repo'], 'cloneUrl'>, dir: string): Promise<Branches> {
    return new Branches(await Git.init(dir, client.signal), client, cloneUrl);
  }

  fetch(sha: string): Promise<void> {
    return this.git.fetch(this.remote('clone'), sha);
  }

  async tipOf(branch: string): Promise<Tip> {
    const sha = await headOf(this.client, branch);
    if (sha === undefined) return { owner: 'nobody' };
    await this.fetch(sha);
    const provenance = await provenanceOf(this.git, sha);
    return provenance ? { owner: 'gocc', sha, ...provenance } : { owner: 'person' };
  }

  /** An empty `sha` deletes the branch. */
  async replace(branch: string, tip: Tip, sha: string): Promise<Push> {
    if (tip.owner === 'person') return { type: 'taken-over' };
    const ref = `refs/heads/${branch}`;
    const lease = `--force-with-lease=${ref}:${tip.owner === 'gocc' ? tip.sha : ''}`;
    try {
      await this.git.runRemote(this.remote('push'), ['push', '--porcelain', lease, 'origin', `${sha}:${ref}`]);
      return { type: 'pushed' };
    } catch (error) {
      if (!(error instanceof GitError)) throw error;
      if ((await this.tipOf(branch)).owner === 'person') return { type: 'taken-over' };
      const why = /\[remote rejected\] \((.*)\)/.exec(error.output)?.[1];
      if (why === undefined) throw error;
      return { type: 'refused', why };
    }
  }

  private remote(purpose: 'clone' | 'push'): Remote {
    return { url: this.cloneUrl, tokens: this.client.app.gitTokens(this.client.repo, purpose) };
  }
}
