/** The App as an operator runs it: processes of the built command, pointed at the stand-in. */
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, realpath } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { removeTree } from '../../src/run/scratch.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { GitHub, type CheckRun, type Pull, type Repository } from './github/index.js';
import { until } from './until.js';

type Env = Record<string, string | undefined>;

/** The developer's own App and Redis must never be reached from here. */
const OWN_SETTINGS = /^(GOCC_|GHE_|APP_ID$|PRIVATE_KEY|WEBHOOK_SECRET$|REDIS_URL$|LOG_LEVEL$)/;

export class GoccProcess {
  stdout = '';
  stderr = '';
  readonly logs: Record<string, unknown>[] = [];
  /** The exit code, or null after a signal. */
  readonly exited: Promise<number | null>;
  #ended = false;

  constructor(readonly child: ChildProcess) {
    child.stdout.on('data', (chunk) => (this.stdout += chunk));
    createInterface(child.stderr).on('line', (line) => {
      this.stderr += `${line}\n`;
      if (line.startsWith('{"level"')) this.logs.push(JSON.parse(line));
    });
    this.exited = once(child, 'close').then(([code]) => ((this.#ended = true), code));
  }

  get ended(): boolean {
    return this.#ended;
  }

  logged(message: string): Promise<Record<string, unknown>> {
    return until(`the log line "${message}"`, () => {
      const line = this.logs.find(({ msg }) => msg === message);
      if (line === undefined && this.#ended) throw new Error(this.stderr);
      return line;
    });
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.child.kill(signal);
    return this.exited;
  }
}

export class Deployment {
  readonly processes: GoccProcess[] = [];
  /** For every process started from now on. */
  readonly env: Env;

  private constructor(
    readonly github: GitHub,
    /** Holds all that the processes write. */
    readonly root: string,
    env: Env,
  ) {
    const inherited = Object.entries(process.env).filter(([name]) => !OWN_SETTINGS.test(name));
    const dirs = {
      TMPDIR: join(root, 'tmp'),
      GOCC_DATA_DIR: join(root, 'data'),
      GOCC_WORK_DIR: join(root, 'work'),
      GOCC_CACHE_DIR: join(root, 'cache'),
    };
    const quick = { GOCC_WRITE_GAP_SECONDS: '0', GOCC_STOP_SECONDS: '0' };
    this.env = { ...Object.fromEntries(inherited), ...dirs, ...quick, HOST: '127.0.0.1', PORT: '0', ...env };
  }

  static async create(env: Env = {}): Promise<Deployment> {
    const root = await realpath(await mkdtemp(join(tmpdir(), 'gocc-')));
    await mkdir(join(root, 'tmp'));
    return new Deployment(await GitHub.start(), root, env);
  }

  /** Runs `gocc ARGS` in `root`, without the App's credentials unless `env` has them. */
  spawn(args: string[], env: Env = {}): GoccProcess {
    const options = { cwd: this.root, env: { ...this.env, ...env } };
    const started = new GoccProcess(spawn(process.execPath, [join(PACKAGE_ROOT, 'bin', 'gocc.js'), ...args], options));
    this.processes.push(started);
    return started;
  }

  async run(args: string[], env: Env = {}): Promise<{ code: number | null; stdout: string; stderr: string }> {
    const started = this.spawn(args, env);
    return { code: await started.exited, stdout: started.stdout, stderr: started.stderr };
  }

  async serve(env: Env = {}): Promise<GoccProcess> {
    const started = await this.#takeWebhooks(this.spawn(['serve'], { ...this.github.appEnv, ...env }));
    await started.logged('gocc is ready');
    return started;
  }

  async worker(role: string, env: Env = {}): Promise<GoccProcess> {
    const started = this.spawn(['worker', role], role === 'benchmark' ? env : { ...this.github.appEnv, ...env });
    if (role === 'web') return this.#takeWebhooks(started);
    await started.logged('Worker ready');
    return started;
  }

  /** A route of the web server, such as `/metrics`. */
  get(path: string): Promise<Response> {
    return fetch(new URL(path, this.github.webhooks.url));
  }

  /** One series of /metrics, such as `gocc_workers{queue="analyze"}`. */
  async metric(series: string): Promise<number> {
    const lines = (await (await this.get('/metrics')).text()).split('\n');
    return Number(lines.find((line) => line.startsWith(`${series} `))?.split(' ')[1]);
  }

  /** Whether Redis answers, no run is open, and no job is waiting, delayed or active. */
  readonly isIdle = async (): Promise<boolean> => {
    const metrics = await (await this.get('/metrics')).text();
    return (
      /^gocc_redis_up 1/m.test(metrics) &&
      !/^gocc_(open_runs|jobs\{.*"(waiting|delayed|active)"\}) [1-9]/m.test(metrics)
    );
  };

  async openPull(repository: Repository, head = 'notes'): Promise<Pull> {
    await this.github.commit(
      repository,
      head,
      { [`${head}.txt`]: 'A change to comment on.\n' },
      { message: 'Add notes' },
    );
    return this.github.openPull(repository, { head, title: 'Add notes' });
  }

  /** The check of a command on `pull`. The App completes it last of all. */
  checkOf(pull: Pull): CheckRun | undefined {
    return pull.repository.checks.findLast(({ name, headSha }) => name === 'gocc' && headSha === pull.headSha);
  }

  /** Waits for the result of the command on `pull`. */
  async result(pull: Pull): Promise<CheckRun> {
    const completed = () => this.checkOf(pull)?.status === 'completed' && this.checkOf(pull);
    return until(`the check on pull request ${pull.number}`, completed, 400).catch((error) => {
      throw new Error(`${error.message}\n${this.processes.map(({ stderr }) => stderr.slice(-3000)).join('\n')}`);
    });
  }

  async stop(): Promise<void> {
    await Promise.all(this.processes.map((started) => started.stop()));
    await this.github.stop();
    await removeTree(this.root);
  }

  async #takeWebhooks(started: GoccProcess): Promise<GoccProcess> {
    this.github.webhookUrl = String((await started.logged('Taking webhooks')).url);
    return started;
  }
}
