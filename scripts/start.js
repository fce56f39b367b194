// `npm start [-- dir] [flags]`: gocc optimize, on the bundled example unless a directory is given.

import { fileURLToPath } from 'node:url';

const args = process.argv.slice(2);
const namesDirectory = args.length > 0 && !args[0].startsWith('-');
const example = fileURLToPath(new URL('../examples', import.meta.url));

// npm runs scripts in the package's directory, but the user's paths start from where they typed the command.
process.chdir(process.env.INIT_CWD ?? '.');
process.argv.splice(2, 0, 'optimize', ...(namesDirectory ? [] : [example]));
await import('../bin/gocc.js');
