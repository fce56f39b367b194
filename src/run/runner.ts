// The one way in which gocc runs `go` and the binaries that it built, in the sandbox or outside.

import { existsSync } from 'node:fs';
import { mkdir, realpath } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import { codeOf, UserError } from '../support/errors.js';
import { DEFAULT_LIMITS, type Limits } from './limits.js';
import { excerpt, type Outcome, runProcess } from './process.js';
import { Sandbox } from './sandbox.js';

export interface RunnerOptions {
  sandbox?: boolean;
  limits?: Partial<Limits>;
  wrapper?: string[];
  buildCache?: string;
  goEnv?: Record<string, string>;
  tags?: string[];
  signal?: AbortSignal;
}

export interface RunOptions {
  cwd: string;
  env?: Record<string, string>;
  /** A shorter time limit than the general one. */
  seconds?: number;
}

const QUERIED = ['GOROOT', 'GOVERSION', 'GOOS', 'GOARCH', 'GOMODCACHE', 'GOFLAGS', 'CGO_ENABLED'] as const;
const PROXY_SETTINGS = ['GOPROXY', 'GOSUMDB', 'GONOSUMDB', 'GOINSECURE'] as const;
export type Toolchain = Record<(typeof QUERIED)[number] | (typeof PROXY_SETTINGS)[number], string>;

const CERTIFICATE_VARIABLES = ['SSL_CERT_FILE', 'SSL_CERT_DIR'];
const PROXY_VARIABLES = ['HTTP_PROXY', 'HTTPS_PROXY', 'NO_PROXY'].flatMap((name) => [name, name.toLowerCase()]);
const OLDEST_GO = 19;
const INSTALL_GO = `Install Go 1.${OLDEST_GO} or later from https://go.dev/dl/ and put it on PATH.`;

/** `tree` is the workspace's checkout. */
type Directory = 'tree' | 'bin' | 'out' | 'home' | 'tmp' | 'cache';

export class Runner {
  readonly limits: Limits;
  readonly dirs: Record<Directory, string>;

  private constructor(
    scratch: string,
    readonly toolchain: Toolchain,
    private readonly sandbox: Sandbox | undefined,
    private readonly options: RunnerOptions,
  ) {
    const given = Object.entries(options.limits ?? {}).filter(([, value]) => value !== undefined);
    this.limits = { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
    const at = (name: string): string => join(scratch, name);
    const cache = options.buildCache ?? at('cache');
    this.dirs = { tree: at('tree'), bin: at('bin'), out: at('out'), home: at('home'), tmp: at('tmp'), cache };
  }

  /** Outside the sandbox, `go` is asked about itself in `dir`, whose go.mod may select another toolchain. */
  static async open(scratch: string, options: RunnerOptions, dir = scratch): Promise<Runner> {
    const toolchain = await findToolchain(options.sandbox ? scratch : dir, options);
    const runner = new Runner(scratch, toolchain, options.sandbox ? await Sandbox.open() : undefined, options);
    for (const path of Object.values(runner.dirs)) await mkdir(path, { recursive: true });
    return runner;
  }

  /** The 22 of `go1.22.1`. */
  get goMinor(): number {
    return minorOf(this.toolchain.GOVERSION);
  }

  /** Runs `go` for work that runs none of the repository's code. Only this can write the binaries. */
  go(args: string[], options: RunOptions): Promise<Outcome> {
    return this.run(this.goCommand(args), options, [this.dirs.bin, this.dirs.cache]);
  }

  goTest(args: string[], options: RunOptions): Promise<Outcome> {
    const { wrapper = [] } = this.options;
    const quoted = wrapper.map((word) => (word.includes("'") ? `"${word}"` : `'${word}'`));
    const exec = wrapper.length > 0 ? [`-exec=${quoted.join(' ')}`] : [];
    return this.run(this.goCommand(['test', ...exec, ...args]), options, [this.dirs.cache]);
  }

  binary(path: string, args: string[], options: RunOptions): Promise<Outcome> {
    return this.run([...(this.options.wrapper ?? []), path, ...args], options, [this.dirs.out]);
  }

  /** `go mod download`: the only run that has the network and can write the module cache. */
  async download(options: RunOptions): Promise<Outcome> {
    const { GOMODCACHE, GOPROXY, GOSUMDB, GONOSUMDB, GOINSECURE } = this.toolchain;
    await mkdir(GOMODCACHE, { recursive: true });
    // With `direct`, a go.mod could make this machine send requests to any host that it names.
    const proxies = GOPROXY.replace(/(^|[,|])direct\b.*/, '') || 'off';
    const local = [...proxies.matchAll(/file:\/\/([^,|]+)/g)].map(([, path = '']) => path);
    const certificates = inherited(CERTIFICATE_VARIABLES);
    const env = {
      ...{ ...inherited(PROXY_VARIABLES), ...certificates, GOSUMDB, GONOSUMDB, GOINSECURE },
      ...{ GOPROXY: proxies, GONOPROXY: 'none', GOVCS: '*:off', GOTOOLCHAIN: 'local', ...options.env },
    };
    const reach = { network: true, readable: [...local, ...Object.values(certificates)] };
    return this.run([this.goPath, 'mod', 'download'], { ...options, env }, [GOMODCACHE, this.dirs.cache], reach);
  }

  private get goPath(): string {
    return this.sandbox ? join(this.toolchain.GOROOT, 'bin', 'go') : 'go';
  }

  private goCommand([verb = '', ...args]: string[]): string[] {
    const inFlags = /(?:^|\s)--?tags=(\S*)/.exec(this.toolchain.GOFLAGS)?.[1]?.split(',') ?? [];
    const tags = [...inFlags, ...(this.options.tags ?? [])];
    return [this.goPath, verb, '-buildvcs=false', ...(tags.length > 0 ? [`-tags=${tags.join(',')}`] : []), ...args];
  }

  private run(
    argv: string[],
    { cwd, env, seconds = Infinity }: RunOptions,
    writable: string[],
    { network = false, readable = [] as string[] } = {},
  ): Promise<Outcome> {
    const { signal, goEnv, wrapper = [] } = this.options;
    const { tree, bin, home, tmp, cache } = this.dirs;
    const limits = { ...this.limits, seconds: Math.min(seconds, this.limits.seconds) };
    // What a killed process leaves in its temporary directory goes away with the scratch directory.
    const common = { TMPDIR: tmp, GOTMPDIR: tmp, PWD: cwd, GO111MODULE: 'on', ...env };
    if (!this.sandbox) {
      const invocation = { argv, cwd, env: { ...process.env, ...goEnv, ...common } };
      return runProcess(invocation, { limits, resources: false, signal });
    }
    const { GOROOT, GOMODCACHE, CGO_ENABLED } = this.toolchain;
    const allowed = {
      ...{ PATH: `${join(GOROOT, 'bin')}:/usr/bin:/bin`, HOME: home, GOROOT, GOMODCACHE, CGO_ENABLED, ...goEnv },
      ...{ GOCACHE: cache, GOENV: 'off', GOPROXY: 'off', GOVCS: '*:off', GOTOOLCHAIN: 'local', ...common },
    };
    const confinement = {
      readable: [GOROOT, ...this.linkedFromGoroot, GOMODCACHE, bin, ...wrapper.filter(isAbsolute), ...readable],
      writable: [tree, home, tmp, ...writable],
      network,
      limits,
    };
    return this.sandbox.run({ argv, cwd, env: allowed }, confinement, signal);
  }

  /** Debian keeps the standard library's source outside GOROOT, behind links. */
  private get linkedFromGoroot(): string[] {
    const shared = this.toolchain.GOROOT.replace(/^\/usr\/lib\//, '/usr/share/');
    return shared !== this.toolchain.GOROOT && existsSync(shared) ? [shared] : [];
  }
}

function inherited(names: string[]): Record<string, string> {
  return Object.fromEntries(names.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : [])));
}

function minorOf(version: string): number {
  return Number(/go1\.(\d+)/.exec(version)?.[1] ?? 0);
}

async function findToolchain(cwd: string, { sandbox, goEnv, signal }: RunnerOptions): Promise<Toolchain> {
  const env = { ...process.env, ...goEnv, ...(sandbox && { GOTOOLCHAIN: 'local' }) };
  const argv = ['go', 'env', '-json', ...QUERIED, ...PROXY_SETTINGS];
  const outcome = await runProcess({ argv, cwd, env }, { limits: DEFAULT_LIMITS, resources: false, signal }).catch(
    (error: unknown) => {
      throw codeOf(error) === 'ENOENT' ? new UserError('No Go toolchain was found on PATH.', INSTALL_GO) : error;
    },
  );
  if (!outcome.ok) throw new UserError(`go env failed: ${excerpt(outcome.stderr)}`, INSTALL_GO);
  const toolchain = JSON.parse(outcome.stdout) as Toolchain;
  if (minorOf(toolchain.GOVERSION) < OLDEST_GO) {
    throw new UserError(`The Go toolchain ${toolchain.GOVERSION} is too old.`, INSTALL_GO);
  }
  return sandbox ? { ...toolchain, GOROOT: await realpath(toolchain.GOROOT) } : toolchain;
}
