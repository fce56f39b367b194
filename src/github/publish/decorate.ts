import type { Settings } from '../../settings/schema.js';
import type { RepoClient } from '../client.js';
import { unless } from '../errors.js';

/**
 * Adds the labels and reviewers of the settings, and gives those that GitHub refused: a label that does not exist yet
 * may need a permission that gocc lacks, and a reviewer needs access to the repository.
 */
export async function decorate(
  { api, at }: RepoClient,
  pull: number,
  settings: Settings,
): Promise<{ labels: string[]; reviewers: string[] }> {
  const label = (labels: string[]): Promise<unknown> => api.issues.addLabels({ ...at, issue_number: pull, labels });
  const request = (names: string[]): Promise<unknown> =>
    api.pulls.requestReviewers({
      ...at,
      pull_number: pull,
      reviewers: names.filter((name) => !name.includes('/')),
      team_reviewers: names.flatMap((name) => name.split('/')[1] ?? []),
    });
  const reviewers = settings.reviewers.map((name) => name.replace(/^@/, ''));
  return { labels: await refusedAmong(settings.labels, label), reviewers: await refusedAmong(reviewers, request) };
}

/** GitHub refuses a whole request for one name in it, so after a refusal each name is tried alone. */
async function refusedAmong(names: string[], send: (names: string[]) => Promise<unknown>): Promise<string[]> {
  if (names.length === 0 || (await unless([403, 404, 422], send(names)))) return [];
  if (names.length === 1) return names;
  const refused = [];
  for (const name of names) refused.push(...(await refusedAmong([name], send)));
  return refused;
}
