// The one way in which gocc runs `go` and the binaries that it built, in the sandbox or outside.
//
// In the sandbox there are three build caches, and each can read the one before it but not write it:
// the standard library's, which all runs share; this run's, for `go`; and one for the repository's own code.

import { existsSync } from 'node:fs';
import { mkdir, readdir, statfs } from 'node:fs/promises';
import { homedir } from 'node:os';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { DEFAULT_LIMITS, type Limits } from './limits.js';
import { type LineReader, type Outcome, runProcess } from './process.js';
import { Sandbox } from './sandbox.js';
import { diskIsFull } from './scratch.js';
import { Strays } from './strays.js';
import { askGo, BUILD_SETTINGS, type GoEnvironment, goFlag, minorOf } from './toolchain.js';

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
  reader?: LineReader;
}

/** What a command may reach in the sandbox, besides the toolchain. */
interface Access {
  writable: string[];
  readable?: string[];
  buildCache: string;
  network?: boolean;
}

const CERTIFICATE_VARIABLES = ['SSL_CERT_FILE', 'SSL_CERT_DIR'];
const PROXY_VARIABLES = ['HTTP_PROXY', 'HTTPS_PROXY', 'NO_PROXY'].flatMap((name) => [name, name.toLowerCase()]);
const NO_SPACE = /no space left on device|disk quota exceeded/i;
/** In a build cache that holds links into the shared one. */
const LINKED_MARK = 'gocc-linked';
const NEARLY_FULL_BYTES = 1024 * 1024;

/** `tree` is the scratch copy's checkout. */
type Directory = 'tree' | 'bin' | 'out' | 'home' | 'tmp' | 'cache';

export class Runner {
  readonly limits: Limits;
  readonly dirs: Record<Directory, string>;
  private readonly strays = new Strays();
  private cacheLoan: Promise<void> | undefined;

  private constructor(
    private readonly scratch: string,
    readonly toolchain: GoEnvironment,
    private readonly sandbox: Sandbox | undefined,
    private readonly sharedCache: string | undefined,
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
    const toolchain = await askGo(options.sandbox ? scratch : dir, options);
    const sandbox = options.sandbox ? await Sandbox.open() : undefined;
    const sharedCache = sandbox && (await openSharedCache(options.buildCache));
    const runner = new Runner(scratch, toolchain, sandbox, sharedCache, options);
    for (const path of Object.values(runner.dirs)) await mkdir(path, { recursive: true });
    return runner;
  }

  /** The 22 of `go1.22.1`. */
  get goMinor(): number {
    return minorOf(this.toolchain.GOVERSION);
  }

  get hasSharedCache(): boolean {
    return this.sharedCache !== undefined;
  }

  /** Runs `go` for work that runs none of the repository's code. Only this can write the binaries and the cache. */
  async go(args: string[], options: RunOptions): Promise<Outcome> {
    const { bin, cache } = this.dirs;
    const access = { writable: [...this.workDirs, bin, cache], buildCache: cache };
    const outcome = await this.run(this.goCommand(args), options, access);
    if (!outcome.ok && NO_SPACE.test(outcome.stderr)) throw diskIsFull(this.fullDirectory(outcome.stderr));
    return outcome;
  }

  /** Runs a program of the repository's. */
  binary(path: string, args: string[], options: RunOptions): Promise<Outcome> {
    return this.runUntrusted([...(this.options.wrapper ?? []), path, ...args], options);
  }

  shell(command: string, options: RunOptions): Promise<Outcome> {
    return this.runUntrusted(['/bin/sh', '-c', command], options);
  }

  /** Lets the repository's code, should it run `go`, use what has been compiled so far. */
  lendBuildCache(): Promise<void> {
    return (this.cacheLoan ??= this.linkCache(this.dirs.cache, this.untrustedCache, this.dirs.home));
  }

  /** Runs `go` in a directory of gocc's own, with no view of the repository. What it compiles serves every later run. */
  async fillSharedCache(args: string[], cwd: string): Promise<void> {
    if (this.sharedCache === undefined) return;
    const env = { HOME: cwd, TMPDIR: cwd, GOTMPDIR: cwd, GOWORK: 'off' };
    const access = { writable: [cwd, this.sharedCache], buildCache: this.sharedCache };
    // After a failure, the build that needs these packages compiles them, and reports what is wrong.
    await this.run(this.goCommand(args), { cwd: join(cwd, 'module'), env }, access);
    await this.linkCache(this.sharedCache, this.dirs.cache, this.dirs.cache);
  }

  /** `go mod download`: the only run that has the network and can write the module cache. */
  async download(options: RunOptions): Promise<Outcome> {
    const { GOMODCACHE, GOPROXY, GONOPROXY, GOSUMDB, GONOSUMDB, GOINSECURE } = this.toolchain;
    await mkdir(GOMODCACHE, { recursive: true });
    // With `direct`, a go.mod could make this machine send requests to any host that it names.
    const proxies = GOPROXY.replace(/(^|[,|])direct\b.*/, '') || 'off';
    const local = [...proxies.matchAll(/file:\/\/([^,|]+)/g)].map(([, path = '']) => path);
    const certificates = inherited(CERTIFICATE_VARIABLES);
    const env = {
      ...{ ...inherited(PROXY_VARIABLES), ...certificates, GOSUMDB, GONOSUMDB, GOINSECURE },
      ...{ GOPROXY: proxies, GONOPROXY: GONOPROXY || 'none', GOVCS: '*:off', GOTOOLCHAIN: 'local', ...options.env },
    };
    return this.run(
      [this.goPath, 'mod', 'download'],
      { ...options, env },
      {
        writable: [...this.workDirs, GOMODCACHE, this.dirs.cache],
        readable: [...local, ...Object.values(certificates)],
        buildCache: this.dirs.cache,
        network: true,
      },
    );
  }

  /** Ends what earlier commands left running. In the sandbox, nothing outlives its command. */
  endStrays(): void {
    if (!this.sandbox) this.strays.end();
  }

  private get workDirs(): string[] {
    return [this.dirs.tree, this.dirs.home, this.dirs.tmp];
  }

  private get untrustedCache(): string {
    return join(this.dirs.home, 'go-build');
  }

  private get goPath(): string {
    return this.sandbox ? join(this.toolchain.GOROOT, 'bin', 'go') : 'go';
  }

  private goCommand([verb = '', ...args]: string[]): string[] {
    const tags = [...(goFlag(this.toolchain, 'tags')?.split(',') ?? []), ...(this.options.tags ?? [])];
    return [this.goPath, verb, '-buildvcs=false', ...(tags.length > 0 ? [`-tags=${tags.join(',')}`] : []), ...args];
  }

  private async runUntrusted(argv: string[], options: RunOptions): Promise<Outcome> {
    const { out, bin, cache } = this.dirs;
    // `go test` too puts its own toolchain first.
    const PATH = [join(this.toolchain.GOROOT, 'bin'), this.options.goEnv?.PATH ?? process.env.PATH].join(delimiter);
    const env = { ...(!this.sandbox && { PATH }), ...options.env };
    const access = { writable: [...this.workDirs, out], readable: [bin, cache], buildCache: this.untrustedCache };
    const outcome = await this.run(argv, { ...options, env }, access);
    if (!outcome.ok) {
      const { bavail, bsize, blocks } = await statfs(this.scratch);
      if (blocks > 0 && bavail * bsize < NEARLY_FULL_BYTES) throw diskIsFull(dirname(this.scratch));
    }
    return outcome;
  }

  /** Adds links to the entries of `from`. It runs in the sandbox, because the code there may have planted links in `to`. */
  private async linkCache(from: string, to: string, mount: string): Promise<void> {
    if (!this.sandbox) return;
    // Go drops old entries from `from`, and could not replace a link to one of those.
    const script = 'mkdir -p "$2"; find "$2" -xtype l -delete; cp -Rsn "$1"/?? "$2"';
    const argv = ['/bin/sh', '-c', script, 'sh', from, to];
    await this.run(argv, { cwd: '/' }, { writable: [mount], readable: [from], buildCache: to });
  }

  /** The directory of the file that could not be written, as far as the message tells. */
  private fullDirectory(stderr: string): string {
    const line = stderr.split('\n').find((text) => NO_SPACE.test(text)) ?? '';
    const cache = /(\/\S+)\/[0-9a-f]{2}\/[0-9a-f]{64}-[ad]/.exec(line)?.[1];
    return cache === undefined || cache.startsWith(this.scratch) ? dirname(this.scratch) : cache;
  }

  private run(argv: string[], { cwd, env, seconds = Infinity, reader }: RunOptions, access: Access): Promise<Outcome> {
    const { signal, goEnv, wrapper = [] } = this.options;
    const { home, tmp } = this.dirs;
    const limits = { ...this.limits, seconds: Math.min(seconds, this.limits.seconds) };
    // What a killed process leaves in its temporary directory goes away with the scratch directory.
    const common = { TMPDIR: tmp, GOTMPDIR: tmp, PWD: cwd, GO111MODULE: 'on', ...env };
    if (!this.sandbox) {
      const invocation = { argv, cwd, env: { ...process.env, ...goEnv, ...common, [this.strays.variable]: '1' } };
      return runProcess(invocation, { limits, resources: false, signal, reader });
    }
    const { GOROOT, GOMODCACHE } = this.toolchain;
    const settings = BUILD_SETTINGS.flatMap((name) => (this.toolchain[name] ? [[name, this.toolchain[name]]] : []));
    const allowed = {
      ...(Object.fromEntries(settings) as Record<string, string>),
      ...{ PATH: `${join(GOROOT, 'bin')}:/usr/bin:/bin`, HOME: home, GOROOT, GOMODCACHE, ...goEnv },
      ...{ GOCACHE: access.buildCache, GOENV: 'off', GOPROXY: 'off', GOVCS: '*:off', GOTOOLCHAIN: 'local', ...common },
    };
    const readable = [
      ...[GOROOT, ...this.linkedFromGoroot, GOMODCACHE, ...(this.sharedCache === undefined ? [] : [this.sharedCache])],
      ...[...wrapper.filter(isAbsolute), ...(access.readable ?? [])],
    ];
    return this.sandbox.run({ argv, cwd, env: allowed }, { ...access, readable, limits }, { signal, reader });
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

/** Without a home to write to, each run compiles the standard library for itself. */
async function openSharedCache(buildCache: string | undefined): Promise<string | undefined> {
  try {
    const dir = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'gocc', 'standard-library');
    await mkdir(dir, { recursive: true, mode: 0o700 });
    if (buildCache !== undefined) {
      // A cache that other programs fill too must not get links that they could write through.
      await mkdir(buildCache, { recursive: true });
      const names = await readdir(buildCache);
      if (names.length === 0) await mkdir(join(buildCache, LINKED_MARK));
      else if (!names.includes(LINKED_MARK)) return undefined;
    }
    return isAbsolute(dir) ? dir : undefined;
  } catch {
    return undefined;
  }
}
