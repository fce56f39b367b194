import { readdir, realpath } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { findLayout, findUpwards, type Layout } from './layout.js';
import { excerpt } from '../run/process.js';
import { Runner, type RunnerOptions } from '../run/runner.js';
import { withScratch } from '../run/scratch.js';
import { Workspace } from './workspace.js';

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
  notes: string[];
}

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
    const workspace = await Workspace.create({ dir: root, layout, scratch, confineTo, signal: options.signal });
    const notes = layout.modules.length === 0 ? [] : await downloadFor(layout, workspace, runner);
    return { goEnv: { ...cache, GOFLAGS: '-buildvcs=false', GOPROXY: 'off' }, notes };
  });
}

/** Works on a checkout, because `go mod download` may add to go.sum. Returns notes on what failed. */
export async function downloadFor(layout: Layout, workspace: Workspace, runner: Runner): Promise<string[]> {
  await workspace.checkOut([]);
  const notes: string[] = [];
  for (const { dir, workFile } of layout.modules) {
    if (
      (await workspace.original(join(dirname(workFile ?? join(dir, 'go.mod')), 'vendor/modules.txt'))) !== undefined
    ) {
      continue;
    }
    const outcome = await runner.download(workspace.inModule({ dir, workFile }));
    if (outcome.ok) continue;
    const cause = outcome.stopped ?? `failed: ${excerpt(withoutCredentials(workspace.tidy(outcome.stderr)), 1)}`;
    notes.push(
      `The download of the dependencies of ${workspace.nameOf(workspace.pathOf(join(dir, 'go.mod')))} ${cause}`,
    );
  }
  return notes;
}

function withoutCredentials(text: string): string {
  return text.replace(/\/\/[^\s/]*@/g, '//');
}

async function findModules(dir: string): Promise<string[]> {
  const entries = await readdir(dir, { withFileTypes: true });
  const found = entries.some((entry) => entry.name === 'go.mod' && entry.isFile()) ? [dir] : [];
  for (const entry of entries) {
    if (entry.isDirectory() && !/^([._]|testdata$|vendor$)/.test(entry.name)) {
      found.push(...(await findModules(join(dir, entry.name))));
    }
  }
  return found;
}
