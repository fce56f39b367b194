// Keeps a directory equal to another one plus some changed files, and touches only what differs. Untrusted code writes
// in that directory between two updates, so whatever is not exactly as it was left is removed, never read or followed.

import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { removeTree } from '../run/scratch.js';

/** Texts by relative path. With no text, the file is absent. */
export type Overrides = ReadonlyMap<string, string | undefined>;

export class Mirror {
  /** How each entry looked when it was made, and its text if that was an override. */
  private readonly made = new Map<string, { stamp: string; text?: string }>();

  constructor(
    private readonly source: string,
    private readonly target: string,
  ) {}

  async update(overrides: Overrides): Promise<void> {
    fs.mkdirSync(this.target, { recursive: true });
    fs.chmodSync(this.target, 0o755);
    const needed = new Set<string>();
    for (const [path, text] of overrides) {
      for (let dir = dirname(path); text !== undefined && dir !== '.'; dir = dirname(dir)) needed.add(dir);
    }
    await this.updateDirectory('', overrides, needed);
  }

  private async updateDirectory(dir: string, overrides: Overrides, neededDirs: Set<string>): Promise<void> {
    const wanted = new Map<string, 'directory' | 'link' | 'file'>();
    const originals = fs.existsSync(join(this.source, dir))
      ? fs.readdirSync(join(this.source, dir), { withFileTypes: true })
      : [];
    for (const entry of originals) {
      wanted.set(join(dir, entry.name), entry.isDirectory() ? 'directory' : entry.isSymbolicLink() ? 'link' : 'file');
    }
    const isHere = (path: string): boolean => dirname(path) === (dir || '.');
    for (const path of neededDirs) if (isHere(path)) wanted.set(path, 'directory');
    for (const [path, text] of overrides) {
      if (isHere(path) && text === undefined) wanted.delete(path);
      else if (isHere(path)) wanted.set(path, 'file');
    }

    const intact = new Set<string>();
    for (const path of fs.readdirSync(join(this.target, dir)).map((name) => join(dir, name))) {
      const made = this.made.get(path);
      if (wanted.has(path) && made?.stamp === this.stampOf(path) && made.text === overrides.get(path)) intact.add(path);
      else await removeTree(join(this.target, path));
    }
    for (const [path, kind] of wanted) {
      if (!intact.has(path)) this.make(path, kind, overrides.get(path));
      if (kind === 'directory') await this.updateDirectory(path, overrides, neededDirs);
    }
  }

  private make(path: string, kind: 'directory' | 'link' | 'file', text: string | undefined): void {
    const [from, to] = [join(this.source, path), join(this.target, path)];
    if (kind === 'directory') fs.mkdirSync(to);
    else if (kind === 'link') fs.symlinkSync(fs.readlinkSync(from), to);
    else if (text !== undefined) fs.writeFileSync(to, text, { flag: 'wx' });
    else fs.copyFileSync(from, to, fs.constants.COPYFILE_EXCL | fs.constants.COPYFILE_FICLONE);
    this.made.set(path, { stamp: this.stampOf(path), text });
  }

  /** No program can set a file's change time. */
  private stampOf(path: string): string {
    const status = fs.lstatSync(join(this.target, path), { bigint: true });
    return status.isDirectory() ? `${status.mode}` : `${status.mode} ${status.ino} ${status.size} ${status.ctimeNs}`;
  }
}
