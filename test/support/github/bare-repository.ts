import { createHash, randomUUID } from 'node:crypto';
import { existsSync, writeFileSync } from 'node:fs';
import { cp, mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { execa } from 'execa';

export const NO_COMMIT = '0'.repeat(40);

/** Keeps the developer's own git settings, such as commit signing, out of the stand-in. */
export const GIT_ENV = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: '/dev/null', GIT_CONFIG_NOSYSTEM: '1' };

export interface Identity {
  name: string;
  email: string;
}

export interface Commit {
  sha: string;
  tree: string;
  parents: string[];
  author: Identity & { date: string };
  committer: Identity & { date: string };
  message: string;
}

export interface TreeEntry {
  path: string;
  mode: string;
  /** Null deletes the path. */
  sha: string | null;
}

/** A real bare repository, worked with git's plumbing. */
export class BareRepository {
  readonly #answers = new Map<string, string>();

  constructor(readonly dir: string) {}

  static async create(dir: string, defaultBranch: string): Promise<BareRepository> {
    await execa('git', ['init', '--bare', '--template=', '-b', defaultBranch, dir], { env: GIT_ENV, extendEnv: false });
    return new BareRepository(dir);
  }

  async copyTo(dir: string): Promise<BareRepository> {
    await cp(this.dir, dir, { recursive: true });
    return new BareRepository(dir);
  }

  async run(args: string[], options: { input?: string | Uint8Array; env?: object } = {}): Promise<string> {
    const env = { ...GIT_ENV, GIT_DIR: this.dir, ...options.env };
    return (await execa('git', args, { input: options.input, env, extendEnv: false })).stdout;
  }

  async resolve(revision: string): Promise<string | undefined> {
    // Starting git is most of what the App's tests cost. No ref here is ever packed, so a branch is a file.
    const [, ref, rest = ''] = /^(HEAD|refs\/heads\/[^^~:]+)(.*)$/s.exec(revision) ?? [];
    if (ref === undefined)
      return this.#ask(['rev-parse', '--verify', '--quiet', '--end-of-options'], revision).catch(() => undefined);
    const target = await readFile(join(this.dir, ref), 'utf8').catch(() => undefined);
    const value = target?.trim().replace('ref: ', '');
    return (
      value && (value.startsWith('refs/') || !['', '^{commit}'].includes(rest) ? this.resolve(value + rest) : value)
    );
  }

  /** What git says about objects that are named by their ids never changes, so it is asked once. */
  async #ask(args: string[], ...revisions: string[]): Promise<string> {
    const key = JSON.stringify([args, revisions]);
    const answer = this.#answers.get(key) ?? (await this.run([...args, ...revisions]));
    if (revisions.every((revision) => /^([0-9a-f]{40}(\.\.[0-9a-f]{40}|:.*|\^\{\w+\})?|--)$/.test(revision)))
      this.#answers.set(key, answer);
    return answer;
  }

  /** The commit of each branch. */
  async branches(): Promise<Map<string, string>> {
    const branches = new Map<string, string>();
    for (const name of (await readdir(join(this.dir, 'refs', 'heads'), { recursive: true })).sort()) {
      const sha = await this.resolve(`refs/heads/${name}`);
      if (sha) branches.set(name, sha);
    }
    return branches;
  }

  async read(revision: string): Promise<Buffer> {
    const options = { env: GIT_ENV, extendEnv: false, encoding: 'buffer', stripFinalNewline: false } as const;
    return Buffer.from((await execa('git', ['--git-dir', this.dir, 'cat-file', 'blob', revision], options)).stdout);
  }

  async entries(tree: string, recursive: boolean): Promise<(TreeEntry & { type: string; size: number })[]> {
    const listing = await this.#ask(['ls-tree', '-zl', ...(recursive ? ['-rt'] : [])], tree);
    return split(listing, '\0').map((line) => {
      const tab = line.indexOf('\t');
      const [mode, type, sha, size] = line.slice(0, tab).split(/ +/);
      return { path: line.slice(tab + 1), mode, type, sha, size: Number(size) || 0 };
    });
  }

  /** Oldest first. */
  async log(...revisions: string[]): Promise<Commit[]> {
    const format = ['%H', '%T', '%P', '%an', '%ae', '%aI', '%cn', '%ce', '%cI', '%B'].join('%x1f');
    const listing = await this.#ask(['log', '-z', '--reverse', `--format=${format}`], ...revisions, '--');
    return split(listing, '\0').map((record) => {
      const [sha, tree, parents, ...rest] = record.split('\x1f');
      const person = ([name, email, date]: string[]) => ({ name, email, date });
      const [author, committer] = [person(rest), person(rest.slice(3))];
      return { sha, tree, parents: split(parents, ' '), author, committer, message: rest[6].trimEnd() };
    });
  }

  async changes(from: string | undefined, to: string): Promise<{ filename: string; status: string }[]> {
    const range = from === undefined ? ['--root', '--no-commit-id', to] : [from, to];
    const fields = split(await this.run(['diff-tree', '-r', '-z', '--name-status', ...range]), '\0');
    const names = { A: 'added', D: 'removed' };
    return fields.flatMap((code, i) => (i % 2 ? [] : { filename: fields[i + 1], status: names[code] ?? 'modified' }));
  }

  async mergeBase(one: string, other: string): Promise<string | undefined> {
    return this.#ask(['merge-base'], one, other).catch(() => undefined);
  }

  /** The tree that merging the two gives, unless they conflict. */
  async merge(one: string, other: string): Promise<string | undefined> {
    return this.run(['merge-tree', '--write-tree', one, other]).catch(() => undefined);
  }

  async writeBlob(content: string | Uint8Array): Promise<string> {
    const bytes = Buffer.from(content);
    const object = Buffer.concat([Buffer.from(`blob ${bytes.length}\0`), bytes]);
    const sha = createHash('sha1').update(object).digest('hex');
    const path = join(this.dir, 'objects', sha.slice(0, 2), sha.slice(2));
    await mkdir(dirname(path), { recursive: true });
    if (!existsSync(path)) writeFileSync(path, deflateSync(object));
    return sha;
  }

  async writeTree(base: string | undefined, entries: TreeEntry[]): Promise<string> {
    return this.#withIndex(async (env) => {
      if (base !== undefined) await this.run(['read-tree', base], { env });
      const lines = entries.map(({ path, mode, sha }) => `${sha ? `${mode} ${sha}` : `0 ${NO_COMMIT}`}\t${path}\0`);
      await this.run(['update-index', '-z', '--index-info'], { env, input: lines.join('') });
    });
  }

  async writeDirectory(dir: string): Promise<string> {
    return this.#withIndex((env) => this.run(['-C', dir, '--work-tree=.', 'add', '--all', '.'], { env }));
  }

  async writeCommit(tree: string, parents: string[], message: string, author: Identity, committer = author) {
    const env = {
      GIT_AUTHOR_NAME: author.name,
      GIT_AUTHOR_EMAIL: author.email,
      GIT_COMMITTER_NAME: committer.name,
      GIT_COMMITTER_EMAIL: committer.email,
    };
    return this.run(['commit-tree', tree, ...parents.flatMap((parent) => ['-p', parent])], { env, input: message });
  }

  async #withIndex(fill: (env: object) => Promise<unknown>): Promise<string> {
    const env = { GIT_INDEX_FILE: join(this.dir, `index-${randomUUID()}`) };
    try {
      await fill(env);
      return await this.run(['write-tree'], { env });
    } finally {
      await rm(env.GIT_INDEX_FILE, { force: true });
    }
  }
}

function split(text: string, separator: string): string[] {
  return text.split(separator).filter((part) => part !== '');
}
