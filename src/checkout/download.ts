import { readdir, realpath } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { findLayout, findUpwards, type Layout } from './layout.js';
import { excerpt, type Outcome } from '../run/process.js';
import { Runner, type RunnerOptions } from '../run/runner.js';
import { withScratch } from '../run/scratch.js';
import { ScratchCopy } from './copy.js';

export interface DownloadOptions extends Pick<RunnerOptions, 'sandbox' | 'limits' | 'signal'> {
  /** Becomes the module cache. Its files stay writable, so that it can be removed like any directory. */
  cacheDir: string;
  /** GOPROXY, GONOSUMDB and the like, for this download alone. A `file://` proxy is made visible in the sandbox. */
  env?: Record<string, string>;
  confineTo?: string;
  tempDir?: string;
}

export interface Download {
  /** For `analyze` and `optimize`. */
  goEnv: Record<string, string>;
  /** One for each module whose dependencies could not all be had. */
  failures: DownloadFailure[];
}

export interface DownloadFailure {
  /** One sentence. */
  note: string;
  /** The network or the proxy failed, so that the same download may well work later. */
  isTransient: boolean;
}

/** How the go command words a proxy that is failing or overloaded, and a connection that broke. */
const TRANSIENT =
  /: (5\d\d|408|429) [A-Z]|dial tcp|connection (reset|refused)|timeout|timed out|\bEOF\b|no such host|stream error|\btls: |x509: /;

/** Downloads the dependencies of every module at or beneath `dir` from the module proxy. Leaves `dir` as it is. */
export async function downloadModules(dir: string, options: DownloadOptions): Promise<Download> {
  const root = await realpath(dir);
  const confineTo = options.confineTo === undefined ? undefined : await realpath(options.confineTo);
  const enclosing = findUpwards(root, 'go.mod', confineTo);
  const moduleDirs = new Set([...(enclosing === undefined ? [] : [dirname(enclosing)]), ...(await findModules(root))]);
  const layout = findLayout([...moduleDirs], confineTo);
  const cache = { GOMODCACHE: resolve(options.cacheDir), GOTOOLCHAIN: 'local', GOVCS: '*:off' };

  return withScratch(options.tempDir, async (scratch) => {
    const goEnv = { ...options.env, ...cache, GOFLAGS: `${options.env?.GOFLAGS ?? ''} -modcacherw`.trim() };
    const runner = await Runner.open(scratch, { ...options, goEnv });
    const workspace = await ScratchCopy.create({
      sandbox: options.sandbox,
      dir: root,
      layout,
      scratch,
      confineTo,
      signal: options.signal,
    });
    const failures = layout.modules.length === 0 ? [] : await tryDownloads(layout, workspace, runner);
    return { goEnv: { ...cache, GOFLAGS: '-buildvcs=false', GOPROXY: 'off' }, failures };
  });
}

/** Returns notes on what failed. */
export async function downloadFor(layout: Layout, workspace: ScratchCopy, runner: Runner): Promise<string[]> {
  return (await tryDownloads(layout, workspace, runner)).map(({ note }) => note);
}

/** Works on a checkout, because `go mod download` may add to go.sum. */
async function tryDownloads(layout: Layout, workspace: ScratchCopy, runner: Runner): Promise<DownloadFailure[]> {
  await workspace.checkOut([]);
  const failures: DownloadFailure[] = [];
  for (const { dir, workFile } of layout.modules) {
    if (
      (await workspace.original(join(dirname(workFile ?? join(dir, 'go.mod')), 'vendor/modules.txt'))) !== undefined
    ) {
      continue;
    }
    const outcome = await runner.download(workspace.inModule({ dir, workFile }));
    if (outcome.ok) continue;
    const manifest = workspace.nameOf(workspace.pathOf(join(dir, 'go.mod')));
    failures.push(failureOf(`the dependencies of ${manifest}`, { ...outcome, stderr: workspace.tidy(outcome.stderr) }));
  }
  return failures;
}

export function failureOf(what: string, { stopped, stderr }: Outcome): DownloadFailure {
  const complaint = withoutCredentials(stderr.replace(/^go: downloading .*\n?/gm, ''));
  return {
    note: `The download of ${what} ${stopped ?? `failed: ${excerpt(complaint, 1)}`}`,
    isTransient: stopped !== undefined || TRANSIENT.test(complaint),
  };
}

function withoutCredentials(text: string): string {
  return text.replace(/\/\/[^\s/]*@/g, '//');
}

export async function findModules(dir: string): Promise<string[]> {
  const entries = await readdir(dir, { withFileTypes: true });
  const found = entries.some((entry) => entry.name === 'go.mod' && entry.isFile()) ? [dir] : [];
  for (const entry of entries) {
    if (entry.isDirectory() && !/^([._]|testdata$|vendor$)/.test(entry.name)) {
      found.push(...(await findModules(join(dir, entry.name))));
    }
  }
  return found;
}
