import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from 'pino';
import { messageOf, UserError } from '../support/errors.js';

export type Log = Logger;

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'];

/** Blanks GitHub's tokens and the credentials in URLs. */
export function redact(text: string): string {
  return text.replace(/\bgh[oprsu]_[\w.-]{16,}/g, '[redacted]').replace(/:\/\/[^\s/"]+@/g, '://[redacted]@');
}

/** One JSON object a line, on standard error unless `stream` is given. */
export function createLog(env: NodeJS.ProcessEnv, stream?: DestinationStream): Log {
  const level = env.LOG_LEVEL?.toLowerCase() || 'info';
  if (!LEVELS.includes(level)) {
    throw new UserError(`LOG_LEVEL is ${JSON.stringify(env.LOG_LEVEL)}.`, `Set it to one of ${LEVELS.join(', ')}.`);
  }
  return pino(
    {
      level,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // Errors from Octokit and Probot carry whole requests and payloads.
      serializers: { err: (error: unknown) => ({ message: messageOf(error), stack: (error as Error | null)?.stack }) },
      hooks: { streamWrite: redact },
    },
    stream ?? destination({ fd: 2, sync: true }),
  );
}
