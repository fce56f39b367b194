// `npm start [-- dir] [flags]`: a first run of gocc optimize, on the bundled example unless a directory is given.

import { fileURLToPath } from 'node:url';
import { withGoStyleFlags } from '../dist/src/cli/go-flags.js';
import { buildProgram } from '../dist/src/cli/program.js';

/** With set-up, building and testing on top, a first run still ends within three minutes. A later flag overrides it. */
const BUDGET = '60s';

const program = buildProgram();
const [command, ...args] = withGoStyleFlags(['optimize', ...process.argv.slice(2)], program);
const { options } = program.commands.find((candidate) => candidate.name() === command);
const takesValue = (flag) => options.some(({ long, required }) => required && long === flag);
const namesDirectory = args.some((arg, index) => !arg.startsWith('-') && !takesValue(args[index - 1]));
const example = fileURLToPath(new URL('../examples/catalog', import.meta.url));

// npm runs scripts in the package's directory, but the user's paths start from where they typed the command.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, Infinity, command, '--budget', BUDGET, ...(namesDirectory ? [] : [example]), ...args);
await import('../bin/gocc.js');
