import { execFile } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { delimiter, parse } from 'node:path';
import { promisify } from 'node:util';
import { UserError, codeOf, messageOf } from '../../support/errors.js';

/** What the installed Go says about itself and this machine. */
export interface Toolchain {
  goroot: string;
  moduleCache: string;
  gopath: string[];
  /** `off`, a path, or empty to search for go.work. */
  gowork: string;
  /** The value of `-mod` in GOFLAGS. */
  modFlag?: string;
  os: string;
  arch: string;
  /** Every build tag that holds here, except those of the system and the architecture. */
  tags: Set<string>;
}

const VARIABLES = ['GOROOT', 'GOMODCACHE', 'GOPATH', 'GOFLAGS', 'GOOS', 'GOARCH', 'GOVERSION', 'CGO_ENABLED'];

/** Runs at the file system's root, where no go.mod can ask for another toolchain or a download. */
async function runGo(args: string[], env: NodeJS.ProcessEnv, signal?: AbortSignal): Promise<string> {
  const fixed = { GOTOOLCHAIN: 'local', GOWORK: 'off', GO111MODULE: 'off', GOCACHE: 'off', GOPROXY: 'off' };
  const options = { cwd: parse(process.execPath).root, env: { ...env, ...fixed }, signal };
  return (await promisify(execFile)('go', args, options)).stdout;
}

/** Tags such as `goexperiment.regabiargs`. Old toolchains need a build cache to list them, and go without. */
async function toolTags(env: NodeJS.ProcessEnv, signal?: AbortSignal): Promise<string[]> {
  const args = ['list', '-e', '-find', '-f', '{{join context.ToolTags " "}}', 'unsafe'];
  const output = await runGo(args, { ...env, GOFLAGS: '-tags=', GODEBUG: 'goindex=0' }, signal).catch(() => '');
  return output.match(/\S+/g) ?? [];
}

async function readVariables(env: NodeJS.ProcessEnv, signal?: AbortSignal): Promise<Partial<Record<string, string>>> {
  try {
    const variables = JSON.parse(await runGo(['env', '-json', ...VARIABLES], env, signal)) as Record<string, string>;
    return { ...variables, GOROOT: realpathSync(variables.GOROOT ?? '') };
  } catch (cause) {
    signal?.throwIfAborted();
    const problem =
      codeOf(cause) === 'ENOENT' ? 'Go is not installed, or not on PATH.' : `go env failed: ${messageOf(cause).trim()}`;
    throw new UserError(problem, 'Install Go 1.19 or later from https://go.dev/dl/ and check that `go env` runs.', {
      cause,
    });
  }
}

function flagValue(goflags: string, name: string): string | undefined {
  const flags = goflags.match(/'[^']*'|"[^"]*"|\S+/g) ?? [];
  const pattern = new RegExp(`^['"]?--?${name}=([^'"]*)`);
  return flags.map((flag) => pattern.exec(flag)?.[1]).findLast((value) => value !== undefined);
}

function releaseTags(version: string): string[] {
  const minor = Number(/go1\.(\d+)/.exec(version)?.[1] ?? 0);
  return Array.from({ length: minor }, (_, index) => `go1.${index + 1}`);
}

export async function findToolchain(options: {
  tags?: string[];
  goEnv?: Record<string, string>;
  signal?: AbortSignal;
}): Promise<Toolchain> {
  const env = { ...process.env, ...options.goEnv };
  const [variables, tools] = await Promise.all([readVariables(env, options.signal), toolTags(env, options.signal)]);
  const { GOROOT = '', GOMODCACHE = '', GOPATH = '', GOFLAGS = '', GOOS = '', GOARCH = '', GOVERSION = '' } = variables;
  const flagTags = flagValue(GOFLAGS, 'tags')?.match(/[^, ]+/g) ?? [];
  const tags = new Set(['gc', ...tools, ...releaseTags(GOVERSION), ...flagTags, ...(options.tags ?? [])]);
  if (variables.CGO_ENABLED === '1') tags.add('cgo');
  return {
    goroot: GOROOT,
    moduleCache: GOMODCACHE,
    gopath: GOPATH.split(delimiter).filter(Boolean),
    gowork: env.GOWORK ?? '',
    modFlag: flagValue(GOFLAGS, 'mod'),
    os: GOOS,
    arch: GOARCH,
    tags,
  };
}
