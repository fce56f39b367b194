// The Go that a checkout asks for. Where that is newer than the installed one, the go command downloads it from the
// module proxy, and checks it against the checksum database.

import { readFile, realpath, writeFile } from 'node:fs/promises';
import { delimiter, join, resolve } from 'node:path';
import { Runner } from '../run/runner.js';
import { withScratch } from '../run/scratch.js';
import { type DownloadFailure, type DownloadOptions, failureOf, findModules } from './download.js';
import { findLayout } from './layout.js';

const DIRECTIVE = /^\s*(go\s+|toolchain\s+go)(1\.\d+(?:\.\d+|(?:beta|rc)\d+)?)\s*(?:\/\/.*)?$/gm;
/** The first that can download another, and the first that a proxy has. */
const FIRST_TO_SWITCH = 'go1.21.0';

export interface SelectedGo {
  /** Makes `go` that toolchain. Empty for the installed one. */
  goEnv: Record<string, string>;
  failure?: DownloadFailure;
  /** A `go` line asks for a newer Go than the installed one. Where only a `toolchain` line does, that one will do. */
  isNeeded: boolean;
}

/**
 * @param installed such as `go1.26.8`
 * @param options its `cacheDir` gets nothing but checked toolchains, so repositories can share it
 */
export async function selectGo(dir: string, installed: string, options: DownloadOptions): Promise<SelectedGo> {
  const newer = (await versionsNamed(dir)).filter(({ version }) => compareVersions(version, installed) > 0);
  const wanted = newer
    .map(({ version }) => version)
    .sort(compareVersions)
    .at(-1);
  const isNeeded = newer.some(({ isGoLine }) => isGoLine);
  if (wanted === undefined) return { goEnv: {}, isNeeded };
  if (compareVersions(installed, FIRST_TO_SWITCH) < 0) {
    const note = `The repository asks for ${wanted}, which ${installed} is too old to download.`;
    return { goEnv: {}, isNeeded, failure: { note, isTransient: false } };
  }
  // `go 1.27` names a language version, whose first toolchain is go1.27.0.
  const version = /^go1\.\d+$/.test(wanted) ? `${wanted}.0` : wanted;
  const GOMODCACHE = resolve(options.cacheDir);
  return withScratch(options.tempDir, async (scratch): Promise<SelectedGo> => {
    const runner = await Runner.open(scratch, { ...options, goEnv: { ...options.env, GOMODCACHE } });
    // The download sees no file of the repository's.
    await writeFile(join(runner.dirs.tree, 'go.mod'), 'module empty\n');
    const outcome = await runner.download({ cwd: runner.dirs.tree, env: { GOTOOLCHAIN: version, GOWORK: 'off' } });
    if (!outcome.ok)
      return { goEnv: {}, isNeeded, failure: failureOf(`${version}, which the repository asks for,`, outcome) };
    const { GOOS, GOARCH } = runner.toolchain;
    const GOROOT = await realpath(join(GOMODCACHE, 'golang.org', `toolchain@v0.0.1-${version}.${GOOS}-${GOARCH}`));
    return { isNeeded, goEnv: { GOROOT, PATH: [join(GOROOT, 'bin'), '/usr/bin', '/bin'].join(delimiter) } };
  });
}

/** The `go` and `toolchain` lines of every go.mod and go.work. */
async function versionsNamed(dir: string): Promise<{ version: string; isGoLine: boolean }[]> {
  const root = await realpath(dir);
  const versions = [];
  for (const manifest of findLayout(await findModules(root), root).manifests) {
    for (const [, verb = '', number] of (await readFile(manifest, 'utf8')).matchAll(DIRECTIVE)) {
      versions.push({ version: `go${number}`, isGoLine: verb.startsWith('go') });
    }
  }
  return versions;
}

/** In Go's order: go1.21, go1.21beta1, go1.21rc1, go1.21.0. */
function compareVersions(one: string, other: string): number {
  const partsOf = (version: string): number[] => {
    const [, minor, kind = '', number = 0] = /go1\.(\d+)(?:(beta|rc|\.)(\d+))?/.exec(version) ?? [];
    return [Number(minor), ['', 'beta', 'rc', '.'].indexOf(kind), Number(number)];
  };
  const others = partsOf(other);
  return (
    partsOf(one)
      .map((part, index) => part - (others[index] ?? 0))
      .find(Boolean) ?? 0
  );
}
