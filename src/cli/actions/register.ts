import { access, constants, open } from 'node:fs/promises';
import { createInterface } from 'node:readline/promises';
import { type RegisteredApp, startRegistration } from '../../github/registration.js';
import { codeOf, UserError } from '../../support/errors.js';
import { UsageError } from '../failure.js';
import { interruption } from '../interruption.js';
import { ENV_FILE, readEnvFile } from '../service/environment.js';

export interface RegisterFlags {
  url?: string;
  org?: string;
  port?: number;
}

const URL_FIX = 'Give the public address of `gocc serve`, as in --url https://gocc.example.com.';

export async function runRegister(flags: RegisterFlags): Promise<void> {
  const saved = await readEnvFile();
  if (saved.APP_ID) {
    throw new UserError(`${ENV_FILE} already holds an App.`, 'Run `gocc serve`, or register in another directory.');
  }
  await requireWritable();
  const { url, org } = flags.url === undefined ? await ask(flags) : flags;
  if (url === undefined || !/^https?:\/\//.test(url) || !URL.canParse(url)) {
    throw new UsageError('GitHub needs an http or https URL to send webhooks to.', URL_FIX);
  }
  const env = { ...saved, ...process.env };
  const registration = await startRegistration({
    ...{ env, publicUrl: url, organization: org, port: flags.port ?? 0, signal: interruption() },
    save: (app) => save(app, env),
  });
  const { port } = new URL(registration.link);
  process.stderr.write(
    `Open this link in a browser that is signed in to GitHub, and confirm there:\n\n  ${registration.link}\n\n` +
      `If the browser is on another machine, first run there: ssh -L ${port}:127.0.0.1:${port} THIS_HOST\n`,
  );
  const app = await registration.done;
  process.stdout.write(
    `The App is registered, and its credentials are in ${ENV_FILE}. Next:\n` +
      `  1. Run \`gocc serve\` in this directory.\n  2. Install the App: ${app.installUrl}\n`,
  );
}

/** GitHub gives the key only once, so there must be a place for it beforehand. */
async function requireWritable(): Promise<void> {
  await access(ENV_FILE, constants.W_OK)
    .catch((error: unknown) => access(codeOf(error) === 'ENOENT' ? '.' : ENV_FILE, constants.W_OK))
    .catch(() => {
      throw new UserError(`${ENV_FILE} cannot be written here.`, 'Run the command in a directory of your own.');
    });
}

async function ask({ org }: RegisterFlags): Promise<RegisterFlags> {
  if (!process.stdin.isTTY) return { org };
  const terminal = createInterface({ input: process.stdin, output: process.stderr, terminal: false });
  const answer = async (question: string): Promise<string> => (await terminal.question(question)).trim();
  try {
    return {
      url: await answer('At which URL will GitHub reach `gocc serve`? '),
      org: org ?? ((await answer('Which organization owns the App? (Enter for your own account) ')) || undefined),
    };
  } finally {
    terminal.close();
  }
}

async function save(app: RegisteredApp, { GHE_HOST, GHE_PROTOCOL }: NodeJS.ProcessEnv): Promise<void> {
  // In base64 the key is one line, which Docker Compose and systemd can read too.
  const key = Buffer.from(app.privateKey).toString('base64');
  const variables = { APP_ID: app.id, PRIVATE_KEY: key, WEBHOOK_SECRET: app.webhookSecret, GHE_HOST, GHE_PROTOCOL };
  const lines = Object.entries(variables).flatMap(([name, value]) => (value ? [`${name}=${value}\n`] : []));
  const file = await open(ENV_FILE, 'a', 0o600);
  try {
    await file.chmod(0o600);
    await file.write(((await file.stat()).size > 0 ? '\n' : '') + lines.join(''));
  } finally {
    await file.close();
  }
}
