// The files of a commit, in a directory with no .git in it. The analyze worker gets them from GitHub, and a runner
// gets the same git objects from it in a pack.

import { existsSync } from 'node:fs';
import { mkdir, realpath, rm, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { Git, GitError, type Remote } from '../src/github/git.js';
import type { Repo, Snapshot } from '../src/queue/contracts.js';
import type { Limits } from '../src/queue/limits.js';
import { tooLarge } from './work-dir.js';

const SYMLINK = '120000';
const MIB = 1 << 20;
/** What even an empty file takes on disk. */
const BLOCK_BYTES = 4096;

export class Checkout {
  /** Named after the repository, because a module with no go.mod takes its name from its directory. */
  readonly source: string;
  /** A module proxy's files, for the dependencies that a runner cannot download. */
  readonly privateModules: string;
  readonly packFile: string;

  private constructor(
    private readonly limits: Limits,
    repo: Repo,
    readonly dir: string,
    readonly git: Git,
  ) {
    this.source = join(dir, 'source', repo.name.replace(/^\.|[^\w.-]/g, '_'));
    this.privateModules = join(dir, 'private-modules');
    this.packFile = join(dir, 'snapshot.pack');
  }

  static async open(limits: Limits, repo: Repo, dir: string, signal: AbortSignal): Promise<Checkout> {
    return new Checkout(limits, repo, dir, await Git.init(join(dir, 'git'), signal));
  }

  async clone(remote: Remote, sha: string): Promise<void> {
    await this.git.fetch(remote, sha);
    await this.extract(sha, this.source);
  }

  /** Whether a Go file of a commit that has been fetched has one of these words. */
  async mentions(sha: string, words: string[]): Promise<boolean> {
    try {
      await this.git.run([
        'grep',
        '--quiet',
        '--fixed-strings',
        ...words.flatMap((word) => ['-e', word]),
        sha,
        '--',
        '*.go',
      ]);
      return true;
    } catch (error) {
      if (error instanceof GitError && error.exitCode === 1) return false;
      throw error;
    }
  }

  /** Writes `packFile`. */
  async pack(sha: string, privatePatterns: string[]): Promise<Snapshot> {
    const { snapshotMib } = this.limits;
    const snapshot: Snapshot = { sourceTree: await this.git.run(['rev-parse', `${sha}^{tree}`]) };
    if (existsSync(this.privateModules)) {
      await this.git.run(['read-tree', '--empty']);
      await this.git.run(['add', '--all', '--force'], { workTree: this.privateModules });
      snapshot.privateModules = { tree: await this.git.run(['write-tree']), prefixes: privatePatterns };
    }
    const input = `${snapshot.sourceTree}\n${snapshot.privateModules?.tree ?? ''}\n`;
    await this.git.run(['pack-objects', '--quiet', '--revs', '--stdout'], { input, outputFile: this.packFile });
    if ((await stat(this.packFile)).size > snapshotMib * MIB) {
      throw tooLarge(`Compressed, this commit's files take more than ${snapshotMib} MiB.`, 'GOCC_SNAPSHOT_MIB');
    }
    return snapshot;
  }

  /** Reads `packFile`, and removes it. */
  async unpack({ sourceTree, privateModules }: Snapshot): Promise<void> {
    await this.git.run(['index-pack', '--stdin'], { inputFile: this.packFile });
    await rm(this.packFile);
    await this.extract(sourceTree, this.source);
    if (privateModules) await this.extract(privateModules.tree, this.privateModules);
  }

  private async extract(tree: string, workTree: string): Promise<void> {
    const listing = await this.git.run(['ls-tree', '-r', '-l', '-z', tree]);
    const entries = [...listing.matchAll(/(\d+) blob \w+ +(\d+)\t([^\0]*)\0/g)];
    const { diskMib } = this.limits;
    if (entries.reduce((sum, [, , size]) => sum + Math.max(Number(size), BLOCK_BYTES), 0) > diskMib * MIB) {
      throw tooLarge(`This commit's files take more than ${diskMib} MiB.`, 'GOCC_DISK_MIB');
    }
    await mkdir(workTree, { recursive: true });
    await this.git.run(['read-tree', tree]);
    await this.git.run(['checkout-index', '--all', '--force'], { workTree });
    await removeEscapingLinks(
      workTree,
      entries.flatMap(([, mode, , path]) => (mode === SYMLINK && path ? path : [])),
    );
  }
}

/** One that leads nowhere goes too, since it could lead somewhere later. */
async function removeEscapingLinks(root: string, links: string[]): Promise<void> {
  const escaping = [];
  for (const link of links) {
    const target = await realpath(join(root, link)).catch(() => '');
    if (!`${target}${sep}`.startsWith(`${root}${sep}`)) escaping.push(link);
  }
  for (const link of escaping) await rm(join(root, link), { force: true });
}
