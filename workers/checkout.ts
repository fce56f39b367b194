// The files of a commit, in a directory with no .git in it. The analyze worker gets them from GitHub, and a runner
// gets the same git objects from it through Redis.

import { mkdir, realpath, rm, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { Git, type Remote } from '../src/github/git.js';
import type { Broker } from '../src/queue/broker.js';
import type { Run, Snapshot } from '../src/queue/contracts.js';
import { loadSnapshot, storeSnapshot } from '../src/queue/snapshots.js';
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

  private constructor(
    private readonly broker: Broker,
    private readonly run: Run,
    readonly dir: string,
    private readonly git: Git,
  ) {
    this.source = join(dir, 'source', run.repo.name.replace(/^\.|[^\w.-]/g, '_'));
    this.privateModules = join(dir, 'private-modules');
  }

  static async open(broker: Broker, run: Run, dir: string, signal: AbortSignal): Promise<Checkout> {
    return new Checkout(broker, run, dir, await Git.init(join(dir, 'git'), signal));
  }

  async clone(remote: Remote): Promise<void> {
    await this.git.fetch(remote, this.run.sha);
    await this.extract(this.run.sha, this.source);
  }

  /** @param privatePrefixes those of the modules in `privateModules`, if it has any */
  async send(privatePrefixes?: string[]): Promise<Snapshot> {
    const { redis, limits } = this.broker;
    const snapshot: Snapshot = { sourceTree: await this.git.run(['rev-parse', `${this.run.sha}^{tree}`]) };
    if (privatePrefixes) {
      await this.git.run(['read-tree', '--empty']);
      await this.git.run(['add', '--all', '--force'], { workTree: this.privateModules });
      snapshot.privateModules = { tree: await this.git.run(['write-tree']), prefixes: privatePrefixes };
    }
    const pack = join(this.dir, 'snapshot.pack');
    const input = `${snapshot.sourceTree}\n${snapshot.privateModules?.tree ?? ''}\n`;
    await this.git.run(['pack-objects', '--quiet', '--revs', '--stdout'], { input, outputFile: pack });
    if ((await stat(pack)).size > limits.snapshotMib * MIB) {
      throw tooLarge(`Compressed, this commit's files take more than ${limits.snapshotMib} MiB.`, 'GOCC_SNAPSHOT_MIB');
    }
    await storeSnapshot(redis, this.run, pack, 2 * (limits.waitSeconds + limits.benchmarkSeconds));
    return snapshot;
  }

  async receive({ sourceTree, privateModules }: Snapshot): Promise<void> {
    const pack = join(this.dir, 'snapshot.pack');
    await loadSnapshot(this.broker.redis, this.run, pack);
    await this.git.run(['index-pack', '--stdin'], { inputFile: pack });
    await rm(pack);
    await this.extract(sourceTree, this.source);
    if (privateModules) await this.extract(privateModules.tree, this.privateModules);
  }

  private async extract(tree: string, workTree: string): Promise<void> {
    const listing = await this.git.run(['ls-tree', '-r', '-l', '-z', tree]);
    const entries = [...listing.matchAll(/(\d+) blob \w+ +(\d+)\t([^\0]*)\0/g)];
    const { diskMib } = this.broker.limits;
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
