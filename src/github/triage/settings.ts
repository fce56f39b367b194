import type { Octokit } from '@octokit/rest';
import type { Overrides } from '../../queue/contracts.js';
import { SettingsError } from '../../settings/error.js';
import { parseSettings } from '../../settings/parse.js';
import { SETTINGS_PATHS } from '../../settings/path.js';
import { resolveSettings } from '../../settings/resolve.js';
import type { Settings, SettingsFile } from '../../settings/schema.js';
import { DEFAULTS_REPOSITORY, type RepoClient } from '../client.js';
import { AccessLost, unless } from '../errors.js';

/** Always from the default branches, so that a pull request cannot choose its own settings. */
export async function fetchSettings(client: RepoClient): Promise<Settings> {
  const organisation = await fetchDefaults(client);
  return resolveSettings({ organisation, repository: await fetchFile(client.api, client.at, '') });
}

export function withOverrides(settings: Settings, overrides: Overrides): Settings {
  const { paths, bench, strategy, tolerance, allowExported, assume = [] } = overrides;
  return {
    ...settings,
    strategy: strategy ?? settings.strategy,
    paths: { ...settings.paths, include: paths ?? settings.paths.include },
    benchmarks: { ...settings.benchmarks, pattern: bench ?? settings.benchmarks.pattern },
    thresholds: { ...settings.thresholds, loss: tolerance ?? settings.thresholds.loss },
    allowExported: allowExported ?? settings.allowExported,
    assume: [...new Set([...settings.assume, ...assume])],
  };
}

async function fetchDefaults(client: RepoClient): Promise<SettingsFile | undefined> {
  const at = { owner: client.repo.owner, repo: DEFAULTS_REPOSITORY };
  try {
    return await fetchFile(client.defaultsApi(), at, `${at.owner}/${at.repo}/`);
  } catch (error) {
    if (error instanceof AccessLost) return undefined;
    throw error;
  }
}

/** @param prefix goes in front of the file's path in messages */
async function fetchFile(api: Octokit, at: RepoClient['at'], prefix: string): Promise<SettingsFile | undefined> {
  for (const path of SETTINGS_PATHS) {
    const file = (await unless([404], api.repos.getContent({ ...at, path })))?.data;
    if (file === undefined) continue;
    // GitHub leaves out the content of a file above 1 MB.
    if (Array.isArray(file) || file.type !== 'file' || (file.size > 0 && file.content === '')) {
      throw new SettingsError(prefix + path, [{ line: 1, column: 1, message: 'this is not a small, regular file' }]);
    }
    return parseSettings(Buffer.from(file.content, 'base64'), prefix + path);
  }
  return undefined;
}
