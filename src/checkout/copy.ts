// The scratch copy in which everything is built and run. A snapshot of the user's files is taken once and never shown
// to their code. Every variant is checked out from it at one path, so Go's build cache serves the packages that did
// not change.

import { existsSync, realpathSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { FileChange } from '../edit/patch.js';
import { UserError } from '../support/errors.js';
import { isInside } from '../support/paths.js';
import { type Layout, type MainModule, mapDirectories } from './layout.js';
import { Mirror } from './mirror.js';
import { takeSnapshot } from './snapshot.js';

export interface CopyOptions {
  /** The directory that the paths of changes are relative to. */
  dir: string;
  layout: Layout;
  scratch: string;
  /** Links are followed only within this directory. Without it, none is followed out of the copy for the sandbox. */
  confineTo?: string;
  sandbox?: boolean;
  signal?: AbortSignal;
}

const MOST_NAMED_LINKS = 5;

export class ScratchCopy {
  readonly tree: string;
  /** What the user should know about links that lead out of the copy. */
  readonly notes: string[] = [];
  private readonly snapshot: string;
  private readonly mirror: Mirror;
  /** The directory of the user's that `tree` stands for. */
  private readonly origin: string;

  private constructor(private readonly options: CopyOptions) {
    this.tree = join(options.scratch, 'tree');
    this.snapshot = join(options.scratch, 'snapshot');
    this.mirror = new Mirror(this.snapshot, this.tree);
    let origin = dirname(options.dir);
    while (!options.layout.parts.every((part) => part !== origin && isInside(origin, part))) {
      if (dirname(origin) === origin) break;
      origin = dirname(origin);
    }
    this.origin = origin;
  }

  static async create(options: CopyOptions): Promise<ScratchCopy> {
    const copy = new ScratchCopy(options);
    await copy.fill();
    return copy;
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

  /** Adds a file that the user's code lacks to every checkout. It must come before the first. */
  async supply(file: string, text: string): Promise<void> {
    const path = this.placeInSnapshot(file);
    await fs.rm(path, { force: true });
    await fs.mkdir(dirname(path), { recursive: true });
    await fs.writeFile(path, text);
  }

  /** Also undoes whatever the code did to its files. Later changes win over earlier ones. */
  async checkOut(changes: FileChange[]): Promise<void> {
    this.options.signal?.throwIfAborted();
    const pathOf = (file: string): string => relative(this.snapshot, this.placeInSnapshot(file));
    await this.mirror.update(new Map(changes.map(({ file, after }) => [pathOf(file), after])));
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

  /** Resolves the links among a file's directories, and refuses one that leaves the snapshot. */
  private placeInSnapshot(file: string): string {
    const resolved = (dir: string): string =>
      existsSync(dir) ? realpathSync(dir) : join(resolved(dirname(dir)), basename(dir));
    const path = this.within(this.snapshot, file);
    const dir = resolved(dirname(path));
    if (isInside(this.snapshot, dir)) return join(dir, basename(path));
    throw new UserError(
      `${file} lies behind a symbolic link that leaves the module.`,
      'Run gocc on the directory that the link points to.',
    );
  }

  private async fill(): Promise<void> {
    const { layout, confineTo, sandbox, dir } = this.options;
    await fs.mkdir(this.snapshot, { recursive: true });
    const { leftOut, kept } = await takeSnapshot({
      ...this.options,
      parts: layout.parts,
      placeOf: (path) => this.within(this.snapshot, path),
      mayFollow: (real) => (confineTo === undefined ? !sandbox : isInside(realpathSync(confineTo), real)),
    });
    const note = (links: string[], text: string): void => {
      const names = links.slice(0, MOST_NAMED_LINKS).map((link) => relative(dir, link));
      const more = links.length > names.length ? ` and ${links.length - names.length} more` : '';
      if (links.length > 0) this.notes.push(`${text}: ${names.join(', ')}${more}.`);
    };
    note(leftOut, 'Symbolic links that lead out of the module were not followed');
    if (!sandbox) note(kept, 'Tests can change your own files through links to directories outside the module');

    // An absolute path would lead back to the user's own, unpatched files.
    const isCopied = (path: string): boolean => layout.parts.some((part) => isInside(part, path));
    for (const manifest of layout.manifests) {
      const text = await this.original(manifest);
      if (text === undefined) continue;
      const toCopy = (path: string): string =>
        isAbsolute(path) && isCopied(path) ? `./${relative(dirname(manifest), path)}` : path;
      await this.supply(manifest, mapDirectories(text, toCopy));
    }
  }
}
