// Runs one command in a process group of its own, so that a limit or an abort ends all that it started.

import { spawn } from 'node:child_process';
import type { Readable } from 'node:stream';
import { codeOf } from '../support/errors.js';
import type { Limits } from './limits.js';
import { stopwatch } from './stopwatch.js';
import { usageOfTree } from './usage.js';

export interface Invocation {
  argv: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
}

export interface Outcome {
  ok: boolean;
  stdout: string;
  stderr: string;
  seconds: number;
  /** Reads on from a subject, as in `was stopped at the time limit of 30 s`. */
  stopped?: string;
}

export interface Watch {
  limits: Limits;
  /** Enforce the limits on memory and processes too. Needs Linux's /proc. */
  resources: boolean;
  signal?: AbortSignal;
  reader?: LineReader;
}

/** Takes a command's output as it comes. None is kept, so there is no limit on its size. */
export interface LineReader {
  /** Returns whether the line shows that the command is getting on. */
  read(line: string): boolean;
  /** The command is stopped when it has not got on for this long. */
  stallSeconds: number;
}

const MIB = 1024 * 1024;
/** Longer than a usual round, so that timing is not disturbed. */
const POLL_MS = 200;
/** How long a process that left the group may keep the pipes open. */
const DRAIN_MS = 1000;
const LONGEST_LINE = 4096;

/** Rejects only when the command cannot start or the signal fires, and then only once its processes are gone. */
export function runProcess({ argv, cwd, env }: Invocation, watch: Watch): Promise<Outcome> {
  const { limits, resources, signal, reader } = watch;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const [command = '', ...args] = argv;
    const elapsed = stopwatch();
    const child = spawn(command, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
    const output = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
    let bytes = 0;
    let lastProgress = 0;
    let stopped: string | undefined;

    const kill = (): void => killGroup(child.pid);
    const stop = (why: string): void => {
      stopped ??= `was stopped ${why}`;
      kill();
    };
    for (const name of ['stdout', 'stderr'] as const) {
      if (reader) {
        forEachLine(child[name], (line) => {
          if (reader.read(line)) lastProgress = elapsed();
        });
        continue;
      }
      child[name].on('data', (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes > limits.outputMiB * MIB) stop(`at the output limit of ${limits.outputMiB} MiB`);
        else output[name].push(chunk);
      });
    }
    const checkLimits = (): void => {
      const now = elapsed();
      if (now > limits.seconds) stop(`at the time limit of ${Math.ceil(limits.seconds)} s`);
      if (reader && now - lastProgress > reader.stallSeconds) {
        stop(`after ${Math.ceil(reader.stallSeconds)} s without progress`);
      }
      if (!resources) return;
      const usage = usageOfTree(child.pid ?? 0);
      if (usage.processes > limits.processes) stop(`at the limit of ${limits.processes} processes`);
      if (usage.bytes > limits.memoryMiB * MIB) stop(`at the memory limit of ${limits.memoryMiB} MiB`);
    };
    const timers = [setInterval(checkLimits, POLL_MS)];
    signal?.addEventListener('abort', kill);
    process.on('exit', kill);
    const release = (): void => {
      timers.forEach(clearTimeout);
      signal?.removeEventListener('abort', kill);
      process.off('exit', kill);
    };

    child.on('error', (error) => {
      release();
      reject(error);
    });
    child.on('exit', () => {
      kill();
      release();
      timers.push(setTimeout(() => [child.stdout, child.stderr].forEach((pipe) => pipe.destroy()), DRAIN_MS));
    });
    child.on('close', (code) => {
      release();
      if (signal?.aborted) return reject(signal.reason as Error);
      resolve({
        ok: code === 0 && stopped === undefined,
        stdout: Buffer.concat(output.stdout).toString(),
        stderr: Buffer.concat(output.stderr).toString(),
        seconds: elapsed(),
        stopped,
      });
    });
  });
}

/** Of a very long line, only the two ends are passed on. */
function forEachLine(stream: Readable, visit: (line: string) => void): void {
  const shorten = (line: string): string =>
    line.length > LONGEST_LINE ? line.slice(0, LONGEST_LINE / 2) + line.slice(-LONGEST_LINE / 2) : line;
  let unfinished = '';
  stream.setEncoding('utf8');
  stream.on('data', (chunk: string) => {
    const lines = (unfinished + chunk).split('\n').map(shorten);
    unfinished = lines.pop() ?? '';
    lines.forEach(visit);
  });
  stream.on('end', () => unfinished !== '' && visit(unfinished));
}

function killGroup(pid: number | undefined): void {
  if (pid === undefined) return;
  try {
    process.kill(process.platform === 'win32' ? pid : -pid, 'SIGKILL');
  } catch (error) {
    // macOS answers EPERM for a group that holds only zombies.
    if (codeOf(error) !== 'ESRCH' && codeOf(error) !== 'EPERM') throw error;
  }
}

/** The first lines of what a failed command said, for a message. */
export function excerpt(text: string, lines = 5): string {
  const kept = text.split('\n').filter((line) => line.trim() !== '' && !/^(#|go: downloading) /.test(line));
  return kept
    .slice(0, lines)
    .map((line) => line.trim().slice(0, 300))
    .join('\n');
}
