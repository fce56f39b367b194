import { printableLines } from '../report/text.js';
import { codeOf, messageOf, UserError } from '../support/errors.js';

/** A mistake in the arguments that the parser cannot see. It ends with exit code 2. */
export class UsageError extends UserError {}

const SYSTEM_FIXES: Record<string, string> = {
  EACCES: "Check the file's permissions.",
  EPERM: "Check the file's permissions.",
  EROFS: 'Use a directory that can be written to.',
  ENOSPC: 'Free some disk space, or set TMPDIR to a disk that has some.',
  ENOENT: 'Check that the path exists.',
  EMFILE: 'Raise the limit on open files with ulimit -n.',
};

function fixFor(error: unknown): string {
  if (error instanceof UserError) return error.fix;
  return SYSTEM_FIXES[codeOf(error) ?? ''] ?? 'This may be a bug in gocc. Set GOCC_DEBUG=1 to see where it happened.';
}

/** The cause and the fix, for standard error. */
export function describeFailure(error: unknown): string {
  const trace = process.env.GOCC_DEBUG && error instanceof Error ? [error.stack] : [];
  const text = [messageOf(error).trim(), fixFor(error), ...trace].join('\n');
  return `gocc: ${printableLines(text).replaceAll('\n', '\n  ')}\n`;
}
