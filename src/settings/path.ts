export const SETTINGS_PATH = '.github/gocc.yml';

/** The names that the settings file may have. Where both exist, the first is read. */
export const SETTINGS_PATHS = [SETTINGS_PATH, '.github/gocc.yaml'] as const;

export const BOTH_SETTINGS_FILES = `${SETTINGS_PATHS[1]} is ignored, because ${SETTINGS_PATH} exists too. Keep only one.`;
