import { printable } from '../../report/text.js';
import { messageOf, UserError } from '../../support/errors.js';
import { installMissingPrograms } from '../../support/programs.js';
import { interruption } from '../interruption.js';
import { tell } from '../output.js';
import { CHECKUPS } from '../service/checkups.js';
import { readEnvironment } from '../service/environment.js';

export async function runDoctor({ install = false }): Promise<void> {
  const signal = interruption();
  if (install) await installMissingPrograms((name) => tell(`Getting ${name}`), signal);
  const env = await readEnvironment();
  for (const [name, checkup] of Object.entries(CHECKUPS)) {
    try {
      const { detail, advice } = await checkup(env, signal);
      print(advice === undefined ? 'ok' : 'note', name, detail, advice);
    } catch (error) {
      signal.throwIfAborted();
      print('FAIL', name, messageOf(error), error instanceof UserError ? error.fix : undefined);
      process.exitCode = 1;
    }
  }
}

function print(status: string, name: string, detail: string, fix?: string): void {
  const head = `${status.padEnd(6)}${name.padEnd(9)}`;
  process.stdout.write(`${head}${printable(detail)}\n${fix ? `${' '.repeat(head.length)}${printable(fix)}\n` : ''}`);
}
