// A file in commands/ holds only a command's flags and help. What the command does is imported when it runs, so that
// `gocc --version` and `--help` load neither the parser nor the App.

import { Command } from 'commander';
import { VERSION } from '../support/version.js';
import { addAnalyze } from './commands/analyze.js';
import { addDoctor } from './commands/doctor.js';
import { addJobs } from './commands/jobs.js';
import { addOptimize } from './commands/optimize.js';
import { addPatch } from './commands/patch.js';
import { addRegister } from './commands/register.js';
import { addRevert } from './commands/revert.js';
import { addServe } from './commands/serve.js';
import { addWorker } from './commands/worker.js';
import { examples } from './help.js';

export function buildProgram(): Command {
  const program = new Command('gocc')
    .description('Makes Go programs faster by eliding their locks, and proves it with their own tests and benchmarks.')
    .version(VERSION, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'gocc:')) })
    .showHelpAfterError('  Add --help for the flags and examples.')
    .exitOverride()
    .addHelpText(
      'after',
      examples(
        ['gocc analyze ./...', 'See which locks matter, and what to do about each'],
        ['gocc optimize', 'Patch a copy, test it and measure it; your files stay as they are'],
        ['gocc optimize --write', 'The same, and apply the patch if it is faster'],
      ),
    );

  program.commandsGroup('On a directory:');
  for (const add of [addAnalyze, addOptimize, addPatch, addRevert]) add(program);

  program.commandsGroup('The GitHub App:');
  for (const add of [addRegister, addServe, addWorker, addJobs, addDoctor]) add(program);

  return program.commandsGroup('Other:').helpCommand('help [command]', "print a command's help");
}
