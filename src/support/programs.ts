/** Finds the programs that the App needs beyond Node, Go and git, and gets them from the system's packages without root. */
import { access, constants, mkdir, mkdtemp, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { messageOf, UserError } from './errors.js';
import { PACKAGE_ROOT } from './package-root.js';

/** The Debian and Ubuntu packages that hold each program. */
const PACKAGES = { 'redis-server': ['redis-server', 'redis-tools'], bwrap: ['bubblewrap'] };

type Installable = keyof typeof PACKAGES;

/** Beside gocc where that can be written to, else in the user's cache. */
function stores(): [string, string] {
  const cache = process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
  return [join(PACKAGE_ROOT, '.cache', 'programs'), join(cache, 'gocc', 'programs')];
}

function succeeds(attempt: Promise<unknown>): Promise<boolean> {
  return attempt.then(
    () => true,
    () => false,
  );
}

/** Looks on PATH, then among the programs that `installProgram` has unpacked. */
export async function findProgram(name: string): Promise<string | undefined> {
  const onPath = (process.env.PATH ?? '').split(delimiter).filter((dir) => dir.startsWith('/'));
  for (const dir of [...onPath, ...stores().map((store) => join(store, name))]) {
    if (await succeeds(access(join(dir, name), constants.X_OK))) return join(dir, name);
  }
  return undefined;
}

export async function installMissingPrograms(onStart: (name: string) => void, signal?: AbortSignal): Promise<void> {
  const wanted: Installable[] = process.platform === 'linux' ? ['redis-server', 'bwrap'] : ['redis-server'];
  for (const name of wanted) {
    if ((await findProgram(name)) !== undefined) continue;
    onStart(name);
    await installProgram(name, signal);
  }
}

/** Unpacks the program and the libraries that this system lacks. apt checks the packages' signatures as usual. */
async function installProgram(name: Installable, signal?: AbortSignal): Promise<void> {
  const packages = PACKAGES[name];
  if ((await findProgram('apt-get')) === undefined) {
    const fix =
      name === 'bwrap'
        ? 'Install your system’s bubblewrap package.'
        : 'Run `brew install redis`, or your system’s equivalent.';
    throw new UserError(`${name} is not installed, and there is no apt-get to get it with.`, fix);
  }
  const [beside, cached] = stores();
  const writable = await succeeds(mkdir(beside, { recursive: true }).then(() => access(beside, constants.W_OK)));
  const store = writable ? beside : cached;
  let scratch: string | undefined;
  try {
    await mkdir(store, { recursive: true });
    scratch = await mkdtemp(join(store, 'partial-'));
    const root = join(scratch, 'root');
    for (const archive of await download(packages, scratch, signal)) await execa('dpkg-deb', ['-x', archive, root]);
    await writeFile(join(root, name), await launcher(root, name), { mode: 0o755 });
    await execa(join(root, name), ['--version']);
    await rename(root, join(store, name));
  } catch (cause) {
    signal?.throwIfAborted();
    // Another process may have got there first.
    if ((await findProgram(name)) !== undefined) return;
    const reason = messageOf(cause).trim().split('\n').at(-1) ?? '';
    throw new UserError(`Could not get ${name}: ${reason}`, `Run \`sudo apt-get install ${packages.join(' ')}\`.`, {
      cause,
    });
  } finally {
    if (scratch !== undefined) await rm(scratch, { recursive: true, force: true });
  }
}

/** Uses package lists of its own, since the system's may be stale or missing and only root can renew them. */
async function download(packages: string[], scratch: string, cancelSignal?: AbortSignal): Promise<string[]> {
  const [lists, archives] = [join(scratch, 'lists'), join(scratch, 'archives')];
  for (const dir of [lists, archives]) await mkdir(join(dir, 'partial'), { recursive: true });
  const settings = [
    `Dir::State::Lists=${lists}`,
    `Dir::Cache=${scratch}`,
    `Dir::Cache::Archives=${archives}`,
    'Debug::NoLocking=true',
    'Acquire::Languages=none',
  ].flatMap((setting) => ['-o', setting]);
  const install = ['install', '--download-only', '--reinstall', '--no-install-recommends', '--yes', ...packages];
  for (const command of [['update'], install]) {
    await execa('apt-get', ['-qq', ...settings, ...command], { cancelSignal, stdout: 'ignore' });
  }
  return (await readdir(archives)).filter((file) => file.endsWith('.deb')).map((file) => join(archives, file));
}

async function launcher(root: string, name: string): Promise<string> {
  const dirs = [];
  for (const parent of ['usr/lib', 'lib']) {
    const children = await readdir(join(root, parent)).catch(() => []);
    dirs.push(...children.filter((child) => child.includes('-linux-')).map((child) => `$root/${parent}/${child}`));
  }
  const libraries = dirs.length > 0 ? `LD_LIBRARY_PATH="${dirs.join(':')}" ` : '';
  return `#!/bin/sh\nroot=\${0%/*}\n${libraries}exec "$root/usr/bin/${name}" "$@"\n`;
}
