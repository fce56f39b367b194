import { UserError } from '../src/support/errors.js';

const CREDENTIALS = ['PRIVATE_KEY', 'PRIVATE_KEY_PATH', 'WEBHOOK_SECRET', 'GOCC_PRIVATE_PROXY'];

/** The environment for a benchmark runner. */
export function withoutCredentials(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !CREDENTIALS.includes(name)));
}

export function requireNoCredentials(env: NodeJS.ProcessEnv): void {
  const present = CREDENTIALS.filter((name) => env[name]);
  if (present.length === 0) return;
  throw new UserError(
    `A benchmark runner runs strangers' code, and must not hold ${present.join(' or ')}.`,
    'Unset that for this worker. It needs only REDIS_URL.',
  );
}
