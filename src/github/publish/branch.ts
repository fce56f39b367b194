// Moves and deletes gocc's branches. Every update names the commit that it expects to replace, and GitHub makes that
// comparison and the update as one step, so a push that races ours is never lost.

import type { RepoClient } from '../client.js';
import { isGraphqlRefusal, refusesRepository, unless } from '../errors.js';
import { Git } from '../git.js';
import { compare, headOf } from '../repository.js';
import { changeBetween, createCommit, type PatchedTree, provenanceOf, TRAILER } from './patch-commit.js';

/** `base` is the commit of the target that the branch patches. */
export type Tip =
  { owner: 'nobody' } | { owner: 'person' } | { owner: 'gocc'; sha: string; base: string; isByGitHub: boolean };

export type Push = { type: 'pushed' } | { type: 'taken-over' } | { type: 'refused'; why: string; rulesets: string[] };

export interface CommitMessage {
  text: string;
  trailers: string[];
}

const NO_COMMIT = '0'.repeat(40);
const UPDATE_REFS = 'mutation ($input: UpdateRefsInput!) { updateRefs(input: $input) { clientMutationId } }';
/** Other errors of GraphQL's pass, and are worth a retry. */
const LASTING_REFUSAL = /rule violation|protected|not accessible|refusing to allow|declined|force.push/i;

export class Branches {
  private constructor(
    readonly git: Git,
    private readonly client: RepoClient,
    private readonly cloneUrl: string,
  ) {}

  static async open(client: RepoClient, cloneUrl: string, dir: string): Promise<Branches> {
    return new Branches(await Git.init(dir, client.signal), client, cloneUrl);
  }

  fetch(sha: string): Promise<void> {
    return this.git.fetch({ url: this.cloneUrl, tokens: this.client.cloneTokens }, sha);
  }

  async tipOf(branch: string, target: string): Promise<Tip> {
    const sha = await headOf(this.client, branch);
    if (sha === undefined) return { owner: 'nobody' };
    await this.fetch(sha);
    const provenance = await provenanceOf(this.git, sha);
    const base = provenance?.isUntouched ? provenance.base : await this.baseAfterUpdate(sha, target);
    if (base === undefined) return { owner: 'person' };
    return { owner: 'gocc', sha, base, isByGitHub: provenance?.isByGitHub ?? false };
  }

  /** Puts the patch on the branch, in place of what gocc had there. */
  async put(branch: string, target: string, tip: Tip, patch: PatchedTree, message: CommitMessage): Promise<Push> {
    if (tip.owner === 'person') return { type: 'taken-over' };
    const before = tip.owner === 'gocc' ? tip.sha : undefined;
    const attempt = async (after?: string): Promise<string | undefined> =>
      this.move(branch, before, await createCommit(this.client, this.git, patch, { ...message, after }));
    try {
      let why = await attempt();
      // Where a branch may not be rewritten, a merge of the target that holds the new patch has the same files.
      if (why !== undefined && before !== undefined && /force.push/i.test(why)) why = await attempt(before);
      if (why === undefined) return { type: 'pushed' };
      return { type: 'refused', why, rulesets: await this.rulesetsOf(branch) };
    } catch (error) {
      if (isGraphqlRefusal(error) && (await this.tipOf(branch, target)).owner === 'person')
        return { type: 'taken-over' };
      throw error;
    }
  }

  /** A rule against deleting it leaves it there, which does no harm. */
  async remove(branch: string, sha: string): Promise<void> {
    await this.move(branch, sha, NO_COMMIT);
  }

  /**
   * "Update branch" merges the target in, or rebases. Neither adds anything of a person's: the branch then has only
   * gocc's commits and merges, and differs from the target by just the patch. Gives the commit that it now patches.
   */
  private async baseAfterUpdate(sha: string, target: string): Promise<string | undefined> {
    const head = await headOf(this.client, target);
    const comparison = head === undefined ? undefined : await compare(this.client, head, sha);
    if (!comparison || comparison.total_commits > comparison.commits.length) return undefined;
    const own = comparison.commits.filter(({ commit }) => TRAILER.test(commit.message));
    const newest = own.at(-1);
    if (!newest || comparison.commits.some((one) => !own.includes(one) && one.parents.length < 2)) return undefined;

    const base = comparison.merge_base_commit.sha;
    await this.fetch(base);
    await this.fetch(newest.sha);
    const change = await changeBetween(this.git, base, sha);
    const provenance = await provenanceOf(this.git, newest.sha);
    if (!provenance?.isUntouched) return provenance?.change === change ? base : undefined;
    await this.fetch(provenance.base);
    return (await changeBetween(this.git, provenance.base, newest.sha)) === change ? base : undefined;
  }

  /** Gives GitHub's words, if it refuses for good. */
  private async move(branch: string, before: string | undefined, afterOid: string): Promise<string | undefined> {
    const { api, at } = this.client;
    const update = { name: `refs/heads/${branch}`, beforeOid: before ?? NO_COMMIT, afterOid, force: true };
    const input = { repositoryId: (await api.repos.get(at)).data.node_id, refUpdates: [update] };
    try {
      await this.client.commitApi().graphql(UPDATE_REFS, { input, mediaType: { previews: ['update-refs'] } });
      return undefined;
    } catch (error) {
      if (!isGraphqlRefusal(error) || refusesRepository(error) || !LASTING_REFUSAL.test(error.message)) throw error;
      return error.errors.map(({ message }) => message.trim().replace(/\.?\s*\n\s*/g, '. ')).join(' ');
    }
  }

  /** GitHub's refusal names the rule, but not where to find it. */
  private async rulesetsOf(branch: string): Promise<string[]> {
    const { api, at } = this.client;
    const rules = (await unless([403, 404], api.repos.getBranchRules({ ...at, branch, per_page: 100 })))?.data ?? [];
    const names = [];
    for (const id of new Set(rules.flatMap((rule) => rule.ruleset_id ?? []))) {
      names.push((await unless([403, 404], api.repos.getRepoRuleset({ ...at, ruleset_id: id })))?.data.name ?? `${id}`);
    }
    return names;
  }
}
