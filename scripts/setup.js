// Makes a fresh clone ready to run: installs the dependencies if they are not all there, and builds.
// It uses nothing but Node, and prints only to standard error, so that what runs after it can be piped.
//
//   --services   also get redis-server and bubblewrap where they are missing, for the tests and the demo

import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { undoLinkToClone } from './git-install.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const modules = join(root, 'node_modules');

function readJson(...path) {
  const file = join(root, ...path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

function run(purpose, command, args, options = {}) {
  console.error(`gocc: ${purpose}`);
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status === 0) return;
  console.error(`gocc: ${purpose} failed${error ? `: ${error.message}` : '; the cause is above'}.`);
  process.exit(1);
}

function dependenciesAreInstalled() {
  // A link leads to someone else's installation, which npm ci would empty.
  if (lstatSync(modules, { throwIfNoEntry: false })?.isSymbolicLink()) return true;
  return Object.entries(readJson('package-lock.json').packages).every(
    ([path, { version, optional }]) => path === '' || optional || readJson(path, 'package.json')?.version === version,
  );
}

/** No dependency needs its install script, and without them no compiler is needed either. */
function installDependencies() {
  // While npm prepares a global install from a git URL, it passes its own --global on through the environment.
  const local = ['--global=false', '--location=project', '--dry-run=false', '--include=dev'];
  const args = ['ci', ...local, '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  run('Installing the dependencies', 'npm', args, { shell: process.platform === 'win32' });
}

function build() {
  // Types are checked by `npm run typecheck`, which takes several times as long.
  run('Building', process.execPath, [join(modules, 'typescript', 'bin', 'tsc'), '--noCheck']);
  for (const file of ['tree-sitter-go.wasm', 'LICENSE']) {
    cpSync(join(modules, 'tree-sitter-go', file), join(root, 'dist', 'grammar', file));
  }
}

async function installServices() {
  const { installMissingPrograms } = await import('../dist/src/support/programs.js');
  await installMissingPrograms((name) => console.error(`gocc: Getting ${name}`)).catch(({ message, fix = '' }) => {
    console.error(`gocc: ${message}\n  ${fix}`);
    process.exit(1);
  });
}

if (parseInt(process.versions.node, 10) < 20) {
  console.error(`gocc: This is Node ${process.versions.node}, and gocc needs 20 or later.\n  Install a newer Node.`);
  process.exit(1);
}
if (!dependenciesAreInstalled()) installDependencies();
build();
undoLinkToClone(root);
if (process.argv.includes('--services')) await installServices();
