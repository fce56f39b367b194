export const SETTINGS_PATH = '.github/gocc.yml';
