import type { Repository, Rule } from './model.js';

const COMPLAINTS: Partial<Record<Rule, string>> = {
  creation: 'Cannot create ref due to creations being restricted.',
  non_fast_forward: 'Cannot force-push to this branch',
  required_linear_history: 'This branch must not contain merge commits.',
  required_signatures: 'Commits must have verified signatures.',
};

export function rulesFor({ rulesets }: Repository, branch: string) {
  return rulesets
    .filter(({ branches }) => branches.test(branch))
    .flatMap(({ id, rules }) => rules.map((type) => ({ type, ruleset_id: id })));
}

/** GitHub's words against moving the branch from `before` to `after`, if a rule forbids that. */
export async function violationOf(repository: Repository, branch: string, before: string | undefined, after: string) {
  const rules = rulesFor(repository, branch);
  if (rules.length === 0) return undefined;
  const { git, signed } = repository;
  const added = await git.log(after, '--not', 'HEAD', ...(before ? [before] : []));
  const isBroken = {
    creation: before === undefined,
    non_fast_forward: before !== undefined && (await git.mergeBase(before, after)) !== before,
    required_linear_history: added.some(({ parents }) => parents.length > 1),
    required_signatures: added.some(({ sha }) => !signed.has(sha)),
  };
  const complaints = rules.filter(({ type }) => isBroken[type]).map(({ type }) => COMPLAINTS[type]);
  return complaints.length > 0 ? `Repository rule violations found\n\n${complaints.join('\n\n')}\n\n` : undefined;
}
