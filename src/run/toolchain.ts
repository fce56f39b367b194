// What the user's `go` command says about itself.

import { realpath } from 'node:fs/promises';
import { codeOf, UserError } from '../support/errors.js';
import { DEFAULT_LIMITS } from './limits.js';
import { excerpt, runProcess } from './process.js';

/** These change what is built or how it runs, so the sandbox gets the user's values. */
export const BUILD_SETTINGS = [
  ...['GOFLAGS', 'GOEXPERIMENT', 'GODEBUG', 'GOFIPS140'],
  ...['GO386', 'GOAMD64', 'GOARM', 'GOARM64', 'GOMIPS', 'GOMIPS64', 'GOPPC64', 'GORISCV64'],
  ...['CGO_ENABLED', 'CGO_CFLAGS', 'CGO_CPPFLAGS', 'CGO_CXXFLAGS', 'CGO_FFLAGS', 'CGO_LDFLAGS', 'CC', 'CXX'],
] as const;
const FACTS = ['GOROOT', 'GOVERSION', 'GOOS', 'GOARCH', 'GOMODCACHE'] as const;
const PROXY_SETTINGS = ['GOPROXY', 'GONOPROXY', 'GOSUMDB', 'GONOSUMDB', 'GOINSECURE'] as const;
const QUERIED = [...FACTS, ...BUILD_SETTINGS, ...PROXY_SETTINGS];

/** The answer of `go env`. A setting that this version of Go does not know is empty. */
export type GoEnvironment = Record<(typeof QUERIED)[number], string>;

const OLDEST_GO = 19;
const INSTALL_GO = `Install Go 1.${OLDEST_GO} or later from https://go.dev/dl/ and put it on PATH.`;

/** The 22 of `go1.22.1`. */
export function minorOf(version: string): number {
  return Number(/go1\.(\d+)/.exec(version)?.[1] ?? 0);
}

export async function askGo(
  cwd: string,
  { sandbox, goEnv, signal }: { sandbox?: boolean; goEnv?: Record<string, string>; signal?: AbortSignal },
): Promise<GoEnvironment> {
  const env = { ...process.env, ...goEnv, ...(sandbox && { GOTOOLCHAIN: 'local' }) };
  const argv = ['go', 'env', '-json', ...QUERIED];
  const outcome = await runProcess({ argv, cwd, env }, { limits: DEFAULT_LIMITS, resources: false, signal }).catch(
    (error: unknown) => {
      throw codeOf(error) === 'ENOENT' ? new UserError('No Go toolchain was found on PATH.', INSTALL_GO) : error;
    },
  );
  if (!outcome.ok) throw new UserError(`go env failed: ${excerpt(outcome.stderr)}`, INSTALL_GO);
  const answer = JSON.parse(outcome.stdout) as GoEnvironment;
  if (minorOf(answer.GOVERSION) < OLDEST_GO) {
    throw new UserError(`The Go toolchain ${answer.GOVERSION} is too old.`, INSTALL_GO);
  }
  return sandbox ? { ...answer, GOROOT: await realpath(answer.GOROOT) } : answer;
}

/** The value of a flag in GOFLAGS: `a,b` for `-tags=a,b`, and `true` for `-short`. */
export function goFlag({ GOFLAGS }: GoEnvironment, name: string): string | undefined {
  const words = GOFLAGS.match(/'[^']*'|"[^"]*"|\S+/g) ?? [];
  const flags = words.map((word) => /^--?(?:test\.)?([^=]+)(?:=(.*))?$/s.exec(word.replace(/^(['"])(.*)\1$/s, '$2')));
  const flag = flags.findLast((match) => match?.[1] === name);
  return flag ? (flag[2] ?? 'true') : undefined;
}
