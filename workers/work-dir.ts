// Each job's own directory, which goes when the job ends, so that one repository can leave nothing for another.

import { lstat, mkdir, mkdtemp, readdir, realpath, rm, utimes } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import type { Broker } from '../src/queue/broker.js';
import { pause, repeat, type Service } from '../src/queue/service.js';
import { codeOf, messageOf, UserError } from '../src/support/errors.js';

const PREFIX = 'gocc-worker-';
const HEARTBEAT_SECONDS = 60;
/** A directory whose heartbeat is this old was left by a worker that was killed. */
const ABANDONED_MS = 10 * 60_000;

export class WorkDir implements Service {
  private readonly heartbeat: Service;

  private constructor(
    private readonly broker: Broker,
    parent: string,
    private readonly own: string,
  ) {
    this.heartbeat = repeat(HEARTBEAT_SECONDS, broker.log, async () => {
      await utimes(own, new Date(), new Date());
      await removeAbandoned(parent);
    });
  }

  static async open(broker: Broker, env: NodeJS.ProcessEnv): Promise<WorkDir> {
    const wanted = env.GOCC_WORK_DIR || tmpdir();
    try {
      await mkdir(wanted, { recursive: true });
      const parent = await realpath(wanted);
      return new WorkDir(broker, parent, await mkdtemp(join(parent, PREFIX)));
    } catch (error) {
      throw new UserError(
        `Cannot work in ${wanted} (${codeOf(error) ?? messageOf(error)}).`,
        'Set GOCC_WORK_DIR to a directory that this user can write to.',
      );
    }
  }

  /** Lends `task` an empty directory. Its signal aborts with a UserError if that and `alsoWritten` outgrow the limit. */
  async use<T>(
    signal: AbortSignal,
    task: (dir: string, signal: AbortSignal) => Promise<T>,
    alsoWritten: string[] = [],
  ): Promise<T> {
    const { limits, log } = this.broker;
    const dir = await mkdtemp(join(this.own, 'job-'));
    const full = new AbortController();
    const watch = repeat(0, log, async (stopped) => {
      await pause(limits.stallSeconds / 6, stopped);
      if ((await mebibytesIn([dir, ...alsoWritten])) <= limits.diskMib) return;
      full.abort(tooLarge(`The job wrote more than ${limits.diskMib} MiB to disk.`, 'GOCC_DISK_MIB'));
    });
    try {
      return await task(dir, AbortSignal.any([signal, full.signal]));
    } catch (error) {
      throw full.signal.aborted ? full.signal.reason : error;
    } finally {
      await watch.stop();
      await remove(dir);
    }
  }

  async stop(): Promise<void> {
    await this.heartbeat.stop();
    await remove(this.own);
  }
}

export function tooLarge(message: string, variable: string): UserError {
  return new UserError(message, `Ask the App's operator to raise ${variable}, or run gocc on your own machine.`);
}

export async function mebibytesIn(dirs: string[]): Promise<number> {
  // du fails when a file vanishes under it, and still prints its sum.
  const { stdout } = await execa('du', ['-skc', ...dirs], { reject: false });
  return (parseInt(stdout.split('\n').at(-1) ?? '') || 0) / 1024;
}

async function removeAbandoned(parent: string): Promise<void> {
  for (const name of (await readdir(parent)).filter((entry) => entry.startsWith(PREFIX))) {
    const stats = await lstat(join(parent, name)).catch(() => undefined);
    const isOurs = stats?.isDirectory() && stats.uid === process.getuid?.();
    if (stats && isOurs && Date.now() - stats.mtimeMs > ABANDONED_MS) await remove(join(parent, name));
  }
}

export async function remove(dir: string): Promise<void> {
  const attempt = (): Promise<void> => rm(dir, { recursive: true, force: true, maxRetries: 3 });
  // A repository's tests may have left directories that nobody can write to.
  await attempt().catch(() => execa('chmod', ['-R', 'u+rwx', dir], { reject: false }).then(attempt));
}
