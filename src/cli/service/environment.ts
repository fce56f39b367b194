import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { isListening, privateRedisUrl } from '../../queue/redis-server.js';
import { decodeText } from '../../settings/decode.js';
import { codeOf, UserError } from '../../support/errors.js';

export const ENV_FILE = '.env';

export async function readEnvFile(): Promise<NodeJS.ProcessEnv> {
  try {
    return parseEnv(decodeText(await readFile(ENV_FILE)));
  } catch (error) {
    // A Python virtual environment is often a directory of this name.
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EISDIR') return {};
    throw error;
  }
}

/** The process's variables, and beneath them those of ./.env. */
export async function readEnvironment(): Promise<NodeJS.ProcessEnv> {
  return { ...(await readEnvFile()), ...process.env };
}

export function dataDirOf(env: NodeJS.ProcessEnv): string {
  return env.GOCC_DATA_DIR || join(env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'gocc');
}

/** REDIS_URL, or else the private Redis of a `gocc serve` that is running on this machine. */
export async function runningRedisUrl(env: NodeJS.ProcessEnv): Promise<string> {
  if (env.REDIS_URL) return env.REDIS_URL;
  const url = privateRedisUrl(dataDirOf(env));
  if (await isListening(url)) return url;
  throw new UserError(
    'REDIS_URL is not set, and no `gocc serve` is running here.',
    "Set REDIS_URL to the App's Redis, as in redis://HOST:6379.",
  );
}
