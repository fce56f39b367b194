// git on a stranger's commit. The repository is bare, new and never shown to the code in it, and no configuration,
// hook, filter or submodule of anyone's is read. A token goes in the environment of the one command that needs it.

import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { execa, type Options } from 'execa';
import { codeOf, UserError } from '../support/errors.js';
import type { TokenSource } from './client.js';

const INHERITED = /^(PATH|TMPDIR|SSL_CERT_(FILE|DIR)|GIT_SSL_CA(INFO|PATH)|(https?|no|all)_proxy)$/i;
const MAX_OUTPUT_BYTES = 64 << 20;

/** Keeps files byte for byte as they are in the commit, whatever .gitattributes says, so that a diff of them applies. */
const RAW_FILES = '* -text -filter -ident -working-tree-encoding !eol !diff\n';

const CONFIG = {
  'core.hooksPath': devNull,
  'gc.auto': '0',
  'maintenance.auto': 'false',
  'http.lowSpeedLimit': '1',
  'http.lowSpeedTime': '60',
};

export interface Remote {
  url: string;
  tokens: TokenSource;
}

export interface GitOptions {
  input?: string;
  inputFile?: string;
  outputFile?: string;
  workTree?: string;
  env?: Record<string, string>;
  config?: Record<string, string>;
}

export class GitError extends Error {
  constructor(
    command: string,
    readonly output: string,
    readonly exitCode?: number,
  ) {
    super(`git ${command} failed: ${output.trim().slice(-1000)}`);
  }
}

export class Git {
  private readonly fetched = new Set<string>();

  private constructor(
    private readonly dir: string,
    private readonly signal: AbortSignal,
  ) {}

  static async init(dir: string, signal: AbortSignal): Promise<Git> {
    const git = new Git(dir, signal);
    await mkdir(join(dir, 'info'), { recursive: true });
    await git.run(['init', '--quiet', '--bare', '--template=']);
    await writeFile(join(dir, 'info', 'attributes'), RAW_FILES);
    return git;
  }

  /** Standard output, without its last line break. */
  async run(args: string[], options: GitOptions = {}): Promise<string> {
    const { input, inputFile, outputFile, workTree } = options;
    const config = Object.entries({ ...CONFIG, ...options.config }).flatMap(([key, value], index) => [
      [`GIT_CONFIG_KEY_${index}`, key],
      [`GIT_CONFIG_VALUE_${index}`, value],
    ]);
    const env = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name))),
      ...(Object.fromEntries(config) as Record<string, string>),
      GIT_CONFIG_COUNT: String(config.length / 2),
      GIT_CONFIG_NOSYSTEM: '1',
      GIT_CONFIG_GLOBAL: devNull,
      GIT_ALLOW_PROTOCOL: 'https:http',
      GIT_TERMINAL_PROMPT: '0',
      GIT_DIR: this.dir,
      GIT_WORK_TREE: workTree,
      LC_ALL: 'C',
      ...options.env,
    };
    const streams: Options = {
      stdin: inputFile ? { file: inputFile } : [Buffer.from(input ?? '')],
      stdout: outputFile ? { file: outputFile } : 'pipe',
      buffer: { stdout: !outputFile, stderr: true },
    };
    const { failed, stdout, stderr, isMaxBuffer, cause, exitCode } = await execa('git', args, {
      ...streams,
      env,
      extendEnv: false,
      cwd: workTree ?? this.dir,
      cancelSignal: this.signal,
      maxBuffer: MAX_OUTPUT_BYTES,
      stripFinalNewline: false,
      reject: false,
    });
    this.signal.throwIfAborted();
    const text = (output: unknown): string => (typeof output === 'string' ? output : '');
    if (!failed) return text(stdout).replace(/\n$/, '');
    if (isMaxBuffer) throw new UserError('The commit has too many files.', 'Run gocc on your own machine instead.');
    throw new GitError(
      args[0] ?? '',
      codeOf(cause) === 'ENOENT' ? 'git is not installed' : text(stdout) + text(stderr),
      exitCode,
    );
  }

  /** Gets one commit, without its history. Tries once more with a new token if GitHub turns the first one down. */
  async fetch(remote: Remote, sha: string): Promise<void> {
    // With a ref for each, the next fetch can tell the server what is already here.
    const args = [
      'fetch',
      '--quiet',
      '--depth=1',
      '--no-tags',
      '--no-recurse-submodules',
      'origin',
      `${sha}:refs/fetched/${sha}`,
    ];
    for (let fresh = false; !this.fetched.has(sha); fresh = true) {
      const basic = Buffer.from(`x-access-token:${await remote.tokens(fresh)}`).toString('base64');
      const config = {
        'remote.origin.url': remote.url,
        [`http.${new URL(remote.url).origin}/.extraHeader`]: `Authorization: Basic ${basic}`,
      };
      try {
        await this.run(args, { config });
        this.fetched.add(sha);
      } catch (error) {
        const refused = error instanceof GitError && /could not read Username|Authentication failed/.test(error.output);
        if (fresh || !refused) throw error;
      }
    }
  }

  async readBlob(sha: string): Promise<Buffer> {
    const outputFile = join(this.dir, 'blob');
    await this.run(['cat-file', 'blob', sha], { outputFile });
    return readFile(outputFile);
  }
}
