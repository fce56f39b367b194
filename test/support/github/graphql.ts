/** The two GraphQL operations in use. As on GitHub, a refusal comes with the status 200. */
import { authorize, type Token } from './auth.js';
import { NO_COMMIT } from './bare-repository.js';
import { Violation } from './description.js';
import { type Account, found, Refusal } from './model.js';
import { ok, type Reply } from './routes/route.js';
import { violationOf } from './rulesets.js';
import type { Site } from './site.js';

const OPERATIONS = {
  viewer: (_site: Site, _token: Token, user: Account) => ({ login: user.login, databaseId: user.id }),

  async updateRefs(site: Site, token: Token, user: Account, { input: { repositoryId, refUpdates } }) {
    const repository = found(site.repositories.find((one) => site.views.repositoryName(one).node_id === repositoryId));
    authorize(token, repository, 'contents:write');
    const { git } = repository;
    await site.changeBranches(repository, user, async () => {
      for (const { name, beforeOid, afterOid, force } of refUpdates) {
        const before = await git.resolve(name);
        if (beforeOid && beforeOid !== (before ?? NO_COMMIT)) throw new Refusal(422, 'Something went wrong');
        if (afterOid === NO_COMMIT) await git.run(['update-ref', '-d', name]);
        else {
          if (!force && before && (await git.mergeBase(before, afterOid)) !== before) {
            throw new Refusal(422, 'Update is not a fast forward');
          }
          const violation = await violationOf(repository, name.replace('refs/heads/', ''), before, afterOid);
          if (violation) throw new Refusal(422, violation);
          await git.run(['update-ref', name, afterOid]);
        }
      }
    });
    return { clientMutationId: null };
  },
};

export function graphql(site: Site, authorization: string, text: string) {
  const { query, variables } = JSON.parse(text);
  const field = /\{\s*(\w+)/.exec(query)?.[1];
  if (!Object.hasOwn(OPERATIONS, field)) throw new Violation(`no such GraphQL field, ${field}`);
  const carryOut = async (): Promise<Reply> => {
    const token = site.auth.checkToken(authorization);
    try {
      return ok({ data: { [field]: await OPERATIONS[field](site, token, token.user ?? site.bot, variables) } });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const type = error.status === 403 ? 'FORBIDDEN' : 'UNPROCESSABLE';
      return ok({ data: { [field]: null }, errors: [{ type, message: error.message }] });
    }
  };
  return { operation: `graphql/${field}`, carryOut };
}
