// The bubblewrap sandbox: new namespaces for everything, no capabilities, and a file system that holds only the
// system's programs and libraries and the directories that the caller names.

import { lstatSync, readFileSync, readlinkSync } from 'node:fs';
import { UserError } from '../support/errors.js';
import { findProgram } from '../support/programs.js';
import { DEFAULT_LIMITS, type Limits } from './limits.js';
import { excerpt, type Invocation, type Outcome, runProcess, type Watch } from './process.js';

export interface Confinement {
  readable: string[];
  /** None may lie inside another: what runs here could swap the inner one for a symlink before the next run. */
  writable: string[];
  /** Only for downloading modules, which runs none of the repository's code. */
  network?: boolean;
  limits: Limits;
}

/** Not all of /usr, because containers keep applications, and their keys, in /usr/src and /usr/local. */
const SYSTEM = [
  ...['bin', 'sbin', 'lib', 'lib32', 'lib64'].flatMap((name) => [`/${name}`, `/usr/${name}`]),
  ...['libexec', 'include', 'share/zoneinfo', 'local/include'].map((name) => `/usr/${name}`),
  ...['alternatives', 'ld.so.cache', 'hosts', 'nsswitch.conf', 'passwd', 'group'].map((name) => `/etc/${name}`),
  // Go's runtime sizes its heap's pages from the first, and libraries count cores in the second.
  '/sys/kernel/mm/transparent_hugepage',
  '/sys/devices/system/cpu',
];
/** Bubblewrap leaves these writable, and for a worker that runs as root they are the host's. */
const KERNEL_SETTINGS = ['/proc/sys', '/proc/sysrq-trigger'];
const NETWORK = ['/etc/resolv.conf', '/etc/ssl/certs', '/etc/pki/tls/certs', '/etc/pki/ca-trust'];
/** The kernel counts threads, not processes. Its limit is a backstop for what happens between two polls. */
const THREADS_PER_PROCESS = 16;
const BLOCKS_PER_MIB = 2048;

export class Sandbox {
  private constructor(
    private readonly bwrap: string,
    private readonly help: string,
  ) {}

  /** Tries the sandbox out, and throws a UserError when it does not work here. */
  static async open(): Promise<Sandbox> {
    if (process.platform !== 'linux') {
      throw new UserError('The sandbox needs Linux.', 'Run gocc on Linux, or in a Linux container or virtual machine.');
    }
    const bwrap = await findProgram('bwrap');
    if (bwrap === undefined) {
      throw new UserError('The sandbox needs bubblewrap, which is not installed.', 'Run `gocc doctor --install`.');
    }
    const watch = { limits: DEFAULT_LIMITS, resources: false };
    const help = await runProcess({ argv: [bwrap, '--help'], cwd: '/', env: {} }, watch);
    const sandbox = new Sandbox(bwrap, help.stdout);
    const confinement = { readable: [], writable: [], limits: DEFAULT_LIMITS };
    const trial = await sandbox.run({ argv: ['/bin/sh', '-c', ':'], cwd: '/', env: {} }, confinement);
    if (!trial.ok) {
      throw new UserError(`The sandbox cannot start: ${excerpt(trial.stderr, 1)}`, howToAllowNamespaces());
    }
    return sandbox;
  }

  /** The command sees exactly `env`. */
  run(
    { argv, cwd, env }: Invocation,
    confinement: Confinement,
    watch: Pick<Watch, 'signal' | 'reader'> = {},
  ): Promise<Outcome> {
    const { readable, writable, network = false, limits } = confinement;
    const ifKnown = (...option: string[]): string[] => (this.help.includes(`${option[0]} `) ? option : []);
    const memoryFs = (path: string): string[] => [
      ...ifKnown('--size', String(Math.ceil(limits.memoryMiB / 8) * 2 ** 20)),
      ...['--tmpfs', path],
    ];
    const options = [
      ...['--unshare-all', '--unshare-user', ...ifKnown('--disable-userns'), '--cap-drop', 'ALL'],
      ...(network ? ['--share-net'] : ['--hostname', 'localhost']),
      // No --new-session: the process already has a session without a terminal, and must stay in its group.
      ...['--die-with-parent', '--proc', '/proc', '--dev', '/dev', ...memoryFs('/dev/shm'), ...memoryFs('/tmp')],
      ...KERNEL_SETTINGS.flatMap((path) => ['--ro-bind-try', path, path]),
      ...SYSTEM.flatMap(mirror),
      ...[...(network ? NETWORK : []), ...readable].flatMap((path) => ['--ro-bind-try', path, path]),
      ...writable.flatMap((path) => ['--bind', path, path]),
      ...['--remount-ro', '/dev', '--remount-ro', '/', '--chdir', cwd],
    ];
    const threads = limits.processes * THREADS_PER_PROCESS;
    // dash and bash name the process limit differently.
    const prologue = `{ ulimit -c 0; ulimit -f ${limits.memoryMiB * BLOCKS_PER_MIB}; ulimit -u ${threads} || ulimit -p ${threads}; } 2>/dev/null; exec "$@"`;
    // Should memory run out between two polls, the kernel ends the sandbox and not the worker.
    const expendable = '{ echo 1000 >/proc/self/oom_score_adj; } 2>/dev/null; exec "$@"';
    const shell = (script: string): string[] => ['/bin/sh', '-c', script, 'sh'];
    return runProcess(
      { argv: [...shell(expendable), this.bwrap, ...options, '--', ...shell(prologue), ...argv], cwd: '/', env },
      { ...watch, limits, resources: true },
    );
  }
}

/** The kernel settings that can forbid the sandbox, each with the value that does, and one that allows it. */
const NAMESPACE_SETTINGS = [
  { name: 'kernel.apparmor_restrict_unprivileged_userns', forbids: '1', allows: '0' },
  { name: 'kernel.unprivileged_userns_clone', forbids: '0', allows: '1' },
  { name: 'user.max_user_namespaces', forbids: '0', allows: '15000' },
];

/** Names the kernel setting that is in the way on this machine. */
export function howToAllowNamespaces(settingsDir = '/proc/sys'): string {
  const valueOf = (name: string): string | undefined => {
    try {
      return readFileSync(`${settingsDir}/${name.replaceAll('.', '/')}`, 'utf8').trim();
    } catch {
      return undefined;
    }
  };
  const setting = NAMESPACE_SETTINGS.find(({ name, forbids }) => valueOf(name) === forbids);
  const onHost = setting
    ? `Run \`sudo sysctl -w ${setting.name}=${setting.allows}\` on the host.`
    : 'Allow unprivileged user namespaces: Ubuntu 24.04 needs `sudo sysctl -w kernel.apparmor_restrict_unprivileged_userns=0`.';
  return `${onHost} In Docker, use the security options of docs/operations.md.`;
}

function mirror(path: string): string[] {
  const status = lstatSync(path, { throwIfNoEntry: false });
  if (!status) return [];
  const isMergedIntoUsr = status.isSymbolicLink() && path.lastIndexOf('/') === 0;
  return isMergedIntoUsr ? ['--symlink', readlinkSync(path), path] : ['--ro-bind-try', path, path];
}

/** Throws a UserError that names the fix when the sandbox does not work here. */
export async function checkSandbox(): Promise<void> {
  await Sandbox.open();
}
