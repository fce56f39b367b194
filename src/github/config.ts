import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { codeOf, messageOf, UserError } from '../support/errors.js';

export const WEBHOOK_PATH = '/api/github/webhooks';

const REGISTER = 'Run `gocc register` to get one, or copy it from the App’s settings page.';

/** What it takes to call GitHub as the App. */
export interface AppCredentials {
  appId: number;
  privateKey: string;
  apiUrl: string;
}

export interface AppConfig extends AppCredentials {
  webhookSecret: string;
  host: string;
  port: number;
}

/** Reads Probot's usual variables. Unlike Probot it has no default secret, which anyone could sign with. */
export function readAppConfig(env: NodeJS.ProcessEnv): AppConfig {
  const webhookSecret = env.WEBHOOK_SECRET ?? '';
  if (webhookSecret.trim() === '') {
    throw new UserError('WEBHOOK_SECRET is not set, so anyone could send gocc commands.', REGISTER);
  }
  return { ...readCredentials(env), webhookSecret, host: readHost(env), port: readPort(env, 'PORT') ?? 3000 };
}

export function readCredentials(env: NodeJS.ProcessEnv): AppCredentials {
  const appId = env.APP_ID?.trim() ?? '';
  if (!/^[1-9]\d*$/.test(appId)) throw new UserError(`APP_ID is not ${appId ? 'a number' : 'set'}.`, REGISTER);
  return { appId: Number(appId), privateKey: readPrivateKey(env), apiUrl: apiUrlOf(env) };
}

export function apiUrlOf(env: NodeJS.ProcessEnv): string {
  if (env.GOCC_API_URL) return checkedApiUrl(env.GOCC_API_URL);
  if (!env.GHE_HOST) return 'https://api.github.com';
  // GitHub Enterprise Cloud with data residency has its API on a host of its own, as github.com does.
  const tenant = /^(?:api\.)?([\w-]+\.ghe\.com)$/i.exec(env.GHE_HOST)?.[1];
  if (tenant) return `https://api.${tenant}`;
  const url = `${env.GHE_PROTOCOL || 'https'}://${env.GHE_HOST}/api/v3`;
  if (/^https?:\/\/[^/@]+\/api\/v3$/.test(url) && URL.canParse(url)) return url;
  throw new UserError(
    'GHE_HOST and GHE_PROTOCOL do not make an address.',
    'Set GHE_HOST to a host alone, such as github.example.com, and GHE_PROTOCOL to https or http.',
  );
}

function checkedApiUrl(url: string): string {
  if (/^https?:\/\/[^/@]+(\/[^?#]*)?$/.test(url) && URL.canParse(url)) return url.replace(/\/+$/, '');
  throw new UserError(
    'GOCC_API_URL is not an address.',
    "Set it to the REST API's root, such as https://api.github.com.",
  );
}

export function readHost(env: NodeJS.ProcessEnv): string {
  return env.HOST || 'localhost';
}

export function readPort(env: NodeJS.ProcessEnv, variable: string): number | undefined {
  const text = env[variable]?.trim();
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new UserError(`${variable} is ${JSON.stringify(text)}.`, 'Set it to a port number, such as 3000.');
}

/** As in Probot, `PRIVATE_KEY` may be in base64, or have `\n` for its line breaks. */
function readPrivateKey(env: NodeJS.ProcessEnv): string {
  const text = env.PRIVATE_KEY || readKeyFile(env.PRIVATE_KEY_PATH);
  const pem = text.includes('-----BEGIN') ? text : Buffer.from(text, 'base64').toString();
  try {
    return createPrivateKey(pem.replaceAll('\\n', '\n')).export({ type: 'pkcs8', format: 'pem' }).toString();
  } catch {
    throw new UserError(
      `${env.PRIVATE_KEY ? 'PRIVATE_KEY' : 'The file that PRIVATE_KEY_PATH names'} is not a private key.`,
      'Give the whole .pem file from the App’s settings page, with its BEGIN and END lines.',
    );
  }
}

function readKeyFile(path: string | undefined): string {
  if (!path) throw new UserError('Neither PRIVATE_KEY nor PRIVATE_KEY_PATH is set.', REGISTER);
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    throw new UserError(
      `Cannot read the file that PRIVATE_KEY_PATH names (${codeOf(error) ?? messageOf(error)}).`,
      'Correct the path, or let this user read the file.',
    );
  }
}
