import type { Octokit } from '@octokit/rest';
import type { Overrides } from '../../queue/contracts.js';
import { SettingsError } from '../../settings/error.js';
import { parseSettings } from '../../settings/parse.js';
import { resolveSettings } from '../../settings/resolve.js';
import { SETTINGS_PATH } from '../../settings/path.js';
import type { Settings, SettingsFile } from '../../settings/schema.js';
import type { RepoClient } from '../client.js';
import { AccessLost, unless } from '../errors.js';

const DEFAULTS_REPOSITORY = '.github';

/** Always from the default branches, so that a pull request cannot choose its own settings. */
export async function fetchSettings(client: RepoClient): Promise<Settings> {
  const organisation = await fetchDefaults(client);
  return resolveSettings({ organisation, repository: await fetchFile(client.api, client.at, SETTINGS_PATH) });
}

export function withOverrides(settings: Settings, { paths, bench, strategy }: Overrides): Settings {
  return {
    ...settings,
    strategy: strategy ?? settings.strategy,
    paths: { ...settings.paths, include: paths ?? settings.paths.include },
    benchmarks: { ...settings.benchmarks, pattern: bench ?? settings.benchmarks.pattern },
  };
}

async function fetchDefaults({ app, repo, signal }: RepoClient): Promise<SettingsFile | undefined> {
  const scope = { installationId: repo.installation, repositoryNames: [DEFAULTS_REPOSITORY] };
  const at = { owner: repo.owner, repo: DEFAULTS_REPOSITORY };
  try {
    return await fetchFile(app.asInstallation(scope, 'clone', signal), at, `${at.owner}/${at.repo}/${SETTINGS_PATH}`);
  } catch (error) {
    if (error instanceof AccessLost) return undefined;
    throw error;
  }
}

async function fetchFile(api: Octokit, at: RepoClient['at'], name: string): Promise<SettingsFile | undefined> {
  const file = (await unless([404], api.repos.getContent({ ...at, path: SETTINGS_PATH })))?.data;
  if (file === undefined) return undefined;
  // GitHub leaves out the content of a file above 1 MB.
  if (Array.isArray(file) || file.type !== 'file' || (file.size > 0 && file.content === '')) {
    throw new SettingsError(name, [{ line: 1, column: 1, message: 'this is not a small, regular file' }]);
  }
  return parseSettings(Buffer.from(file.content, 'base64'), name);
}
