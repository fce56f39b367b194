// The scratch copy in which everything is built and run. A snapshot of the user's files is taken once and never shown
// to their code. Each variant is checked out from it afresh, always at one path: Go's build cache then serves the
// packages that did not change, and nothing that a test left behind is ever read or written through.

import { constants, existsSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { FileChange } from '../edit/patch.js';
import { codeOf, UserError } from '../support/errors.js';
import { isInside } from '../support/paths.js';
import { type Layout, type MainModule, mapDirectories } from './layout.js';
import { removeTree } from '../run/scratch.js';

export interface WorkspaceOptions {
  /** The directory that the paths of changes are relative to. */
  dir: string;
  layout: Layout;
  scratch: string;
  confineTo?: string;
  signal?: AbortSignal;
}

const NOT_COPIED = new Set(['.git', 'node_modules']);

export class Workspace {
  readonly tree: string;
  private readonly snapshot: string;
  /** The directory of the user's that `tree` stands for. */
  private readonly origin: string;

  private constructor(private readonly options: WorkspaceOptions) {
    this.tree = join(options.scratch, 'tree');
    this.snapshot = join(options.scratch, 'snapshot');
    let origin = dirname(options.dir);
    while (!options.layout.parts.every((part) => part !== origin && isInside(origin, part))) {
      if (dirname(origin) === origin) break;
      origin = dirname(origin);
    }
    this.origin = origin;
  }

  static async create(options: WorkspaceOptions): Promise<Workspace> {
    const workspace = new Workspace(options);
    await workspace.takeSnapshot();
    return workspace;
  }

  /** Where a file of the user's, absolute or relative to the analysed directory, is in the checkout. */
  pathOf(path: string): string {
    return this.within(this.tree, path);
  }

  /** The reverse of `pathOf`: relative to the analysed directory, with forward slashes. */
  nameOf(pathInTree: string): string {
    return relative(this.pathOf('.'), pathInTree).split(sep).join('/') || '.';
  }

  /** Where and how to run `go` for a module. One that its go.work does not use builds alone. */
  inModule({ dir, workFile }: MainModule): { cwd: string; env: Record<string, string> } {
    return { cwd: this.pathOf(dir), env: { GOWORK: workFile === undefined ? 'off' : this.pathOf(workFile) } };
  }

  /** Takes the scratch directory out of a command's output. */
  tidy(output: string): string {
    return output.replaceAll(this.pathOf('.') + sep, '').replaceAll(this.tree, this.origin.replace(/\/$/, ''));
  }

  async original(file: string): Promise<string | undefined> {
    const path = this.within(this.snapshot, file);
    return existsSync(path) ? fs.readFile(path, 'utf8') : undefined;
  }

  /** Adds a file that the user's code lacks to every checkout. */
  async supply(file: string, text: string): Promise<void> {
    await replaceFile(this.snapshot, this.within(this.snapshot, file), text);
  }

  /** Later changes win over earlier ones. */
  async checkOut(changes: FileChange[]): Promise<void> {
    await removeTree(this.tree);
    await this.copy(this.snapshot, this.tree, async (from, to) => fs.symlink(await fs.readlink(from), to));
    for (const { file, after } of changes) await replaceFile(this.tree, this.pathOf(file), after);
  }

  /** Throws unless the changes were made from the very text that is measured. */
  async checkCurrent(changes: FileChange[]): Promise<void> {
    for (const { file, before } of changes) {
      if (before !== undefined && before !== (await this.original(file))) {
        throw new UserError(`${file} changed while gocc was running.`, 'Run gocc again.');
      }
    }
  }

  private within(root: string, path: string): string {
    return join(root, relative(this.origin, resolve(this.options.dir, path)));
  }

  private async takeSnapshot(): Promise<void> {
    const { parts, manifests } = this.options.layout;
    for (const part of parts) {
      const target = this.within(this.snapshot, part);
      await fs.mkdir(dirname(target), { recursive: true });
      if ((await fs.stat(part)).isFile()) await copyFile(part, target);
      else await this.copy(part, target, (from, to) => this.copyLink(from, to));
    }
    // An absolute path would lead back to the user's own, unpatched files.
    for (const manifest of manifests) {
      const text = mapDirectories(await fs.readFile(manifest, 'utf8'), (dir) =>
        isAbsolute(dir) && this.isCopied(dir) ? `./${relative(dirname(manifest), dir)}` : dir,
      );
      await this.supply(manifest, text);
    }
  }

  private isCopied(path: string): boolean {
    return this.options.layout.parts.some((part) => isInside(part, path));
  }

  private async copy(from: string, to: string, copyLink: (from: string, to: string) => Promise<void>): Promise<void> {
    this.options.signal?.throwIfAborted();
    await fs.mkdir(to, { recursive: true });
    const entries = await fs.readdir(from, { withFileTypes: true }).catch((error) => unlessUnreadable(error, []));
    const files = entries.filter((entry) => entry.isFile() && !NOT_COPIED.has(entry.name));
    await Promise.all(files.map(({ name }) => copyFile(join(from, name), join(to, name))));
    for (const entry of entries) {
      const [source, target] = [join(from, entry.name), join(to, entry.name)];
      if (entry.isSymbolicLink()) await copyLink(source, target);
      else if (entry.isDirectory() && !NOT_COPIED.has(entry.name) && source !== this.options.scratch) {
        await this.copy(source, target, copyLink);
      }
    }
  }

  /** A link into what is copied points at the copy. Of the others, files are copied and directories linked. */
  private async copyLink(from: string, to: string): Promise<void> {
    const real = await fs.realpath(from).catch(() => undefined);
    const { confineTo } = this.options;
    if (real === undefined || (confineTo !== undefined && !isInside(await fs.realpath(confineTo), real))) return;
    if (this.isCopied(real)) return fs.symlink(relative(dirname(from), real) || '.', to);
    const status = await fs.stat(real);
    if (status.isFile()) await copyFile(real, to);
    else if (status.isDirectory()) await fs.symlink(real, to);
  }
}

function unlessUnreadable<T>(error: unknown, fallback: T): T {
  if (codeOf(error) === 'EACCES' || codeOf(error) === 'ENOENT') return fallback;
  throw error;
}

function copyFile(from: string, to: string): Promise<void> {
  return fs.copyFile(from, to, constants.COPYFILE_FICLONE).catch((error) => unlessUnreadable(error, undefined));
}

/** Never writes through a symlink that leaves `root`. With no text, deletes. */
async function replaceFile(root: string, path: string, text: string | undefined): Promise<void> {
  let existing = dirname(path);
  while (!existsSync(existing)) existing = dirname(existing);
  if (!isInside(root, await fs.realpath(existing))) {
    throw new UserError(
      `${relative(root, path)} lies behind a symbolic link that leaves the module.`,
      'Run gocc on the directory that the link points to.',
    );
  }
  await fs.rm(path, { force: true });
  if (text === undefined) return;
  await fs.mkdir(dirname(path), { recursive: true });
  await fs.writeFile(path, text);
}
