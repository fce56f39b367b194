import { CommanderError } from 'commander';
import { codeOf } from '../support/errors.js';
import { describeFailure, UsageError } from './failure.js';
import { withGoStyleFlags } from './go-flags.js';
import { exitCodeOfInterruption } from './interruption.js';
import { buildProgram } from './program.js';

const [FAILED, BAD_USAGE] = [1, 2];

function exitCodeAfter(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_USAGE;
  const interrupted = exitCodeOfInterruption();
  if (interrupted !== undefined) return interrupted;
  process.stderr.write(describeFailure(error));
  return error instanceof UsageError ? BAD_USAGE : FAILED;
}

// A reader that has had enough, as in `gocc analyze | head`, is no failure. A full disk is.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') process.exitCode = exitCodeAfter(error);
});
process.stderr.on('error', () => {});

const program = buildProgram();
try {
  await program.parseAsync(withGoStyleFlags(process.argv.slice(2), program), { from: 'user' });
} catch (error) {
  process.exitCode = exitCodeAfter(error);
}
