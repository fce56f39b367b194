#!/usr/bin/env node
import { existsSync } from 'node:fs';

const main = new URL('../dist/src/cli/main.js', import.meta.url);

function refuse(cause, fix) {
  process.stderr.write(`gocc: ${cause}\n  ${fix}\n`);
  process.exitCode = 1;
}

if (parseInt(process.versions.node, 10) < 20) {
  refuse(`This is Node ${process.versions.node}, and gocc needs 20 or later.`, 'Install a newer Node.');
} else if (!existsSync(main)) {
  refuse('This copy of gocc is not built.', 'Run `npm run build` in its directory.');
} else {
  import(main.href);
}
