import { type Settings, type SettingsFile, settingsSchema } from './schema.js';

export interface SettingsFiles {
  /** From the `.github` repository of the organisation or user. */
  organisation?: SettingsFile;
  repository?: SettingsFile;
}

/** Key by key, the repository's value wins over the organisation's, and that over the default. Lists are not joined. */
export function resolveSettings({ organisation = {}, repository = {} }: SettingsFiles = {}): Settings {
  return settingsSchema.parse({
    ...organisation,
    ...repository,
    paths: { ...organisation.paths, ...repository.paths },
    benchmarks: { ...organisation.benchmarks, ...repository.benchmarks },
    thresholds: { ...organisation.thresholds, ...repository.thresholds },
    commit: { ...organisation.commit, ...repository.commit },
    maxOpenPullRequests: {
      ...organisation.maxOpenPullRequests,
      ...repository.maxOpenPullRequests,
      // One repository cannot lift the cap that all of them share.
      installation: organisation.maxOpenPullRequests?.installation,
    },
  });
}
