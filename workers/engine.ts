// The engine runs in a process of its own. Analysis then cannot hold up the worker's heartbeat, its memory is bounded
// and given back, and it has neither the App's key nor Redis's address.

import { join } from 'node:path';
import { execaNode } from 'execa';
import { downloadModules } from '../src/checkout/download.js';
import type { OptimizeOptions } from '../src/optimize/options.js';
import type { OptimizeResult } from '../src/optimize/result.js';
import type { Limits } from '../src/queue/limits.js';
import type { RankedAnalysis } from '../src/report/analyze/sections.js';
import { UserError } from '../src/support/errors.js';
import { PACKAGE_ROOT } from '../src/support/package-root.js';
import type { ProgressEvent } from '../src/support/progress.js';
import { tooLarge } from './work-dir.js';

export interface Engine {
  download: typeof downloadModules;
  /** Runs none of the repository's code. */
  inspect(dir: string, options: OptimizeOptions): Promise<RankedAnalysis>;
  optimize(dir: string, options: OptimizeOptions): Promise<OptimizeResult>;
}

export type HeavyCall = 'inspect' | 'optimize';

export interface EngineRequest {
  call: HeavyCall;
  dir: string;
  options: Omit<OptimizeOptions, 'signal' | 'onProgress' | 'alone'>;
  /** Whether the engine has to ask before each timing. */
  takesTurns: boolean;
}

export type EngineMessage =
  | { type: 'progress'; event: ProgressEvent }
  /** The worker answers `wants-turn` with any message, once the turn has come. */
  | { type: 'wants-turn' | 'turn-over' }
  | { type: 'returned'; value: unknown }
  | { type: 'threw'; message: string; fix?: string };

const ENTRY = join(PACKAGE_ROOT, 'dist', 'workers', 'engine-process.js');
const INHERITED = ['PATH', 'HOME', 'GOROOT', 'XDG_CACHE_HOME', 'CC', 'CGO_ENABLED'];
/** An analysis has nothing to clean up, and is too busy to hear a request to stop. */
const GRACE_MS: Record<HeavyCall, number> = { inspect: 1, optimize: 5000 };

export function engineProcess(limits: Limits, env: NodeJS.ProcessEnv): Engine {
  const run = async <T>(call: HeavyCall, dir: string, all: OptimizeOptions): Promise<T> => {
    const { signal = new AbortController().signal, onProgress, alone, ...options } = all;
    const request: EngineRequest = { call, dir, options, takesTurns: alone !== undefined };
    const child = execaNode(ENTRY, {
      nodeOptions: [`--max-old-space-size=${Math.ceil(limits.memoryMib)}`],
      env: {
        ...Object.fromEntries(INHERITED.map((name) => [name, env[name]])),
        GOTOOLCHAIN: 'local',
        TMPDIR: options.tempDir,
      },
      extendEnv: false,
      ipcInput: request,
      cancelSignal: signal,
      gracefulCancel: true,
      forceKillAfterDelay: GRACE_MS[call],
      // Ctrl-C at a terminal is for the worker, which decides what becomes of the job.
      detached: true,
      stdin: 'ignore',
      stdout: 'ignore',
      buffer: { ipc: false },
      reject: false,
    });
    let last: EngineMessage | undefined;
    const turns = new Turns(
      alone,
      () => child.sendMessage('go'),
      () => child.kill(),
    );
    for await (const message of child.getEachMessage() as AsyncIterable<EngineMessage>) {
      if (message.type === 'progress') onProgress?.(message.event);
      else if (message.type === 'wants-turn') turns.begin();
      else if (message.type === 'turn-over') turns.end();
      else last = message;
    }
    turns.end();
    const { stderr, exitCode, signal: killedBy } = await child;
    signal.throwIfAborted();
    await turns.settled();
    if (last?.type === 'returned') return last.value as T;
    if (last?.type === 'threw') throw last.fix ? new UserError(last.message, last.fix) : new Error(last.message);
    if (/heap out of memory/.test(stderr)) {
      throw tooLarge(`The analysis needs more than ${limits.memoryMib} MiB of memory.`, 'GOCC_MEMORY_MIB');
    }
    throw new Error(`The engine ended with ${killedBy ?? exitCode}: ${stderr.slice(-2000)}`);
  };
  return {
    download: downloadModules,
    inspect: (dir, options) => run('inspect', dir, options),
    optimize: (dir, options) => run('optimize', dir, options),
  };
}

/** Holds `alone` on the engine's behalf, from when it asks for a turn until it says that the turn is over. */
class Turns {
  end: () => void = () => undefined;
  private last: Promise<void> = Promise.resolve();

  constructor(
    private readonly alone: OptimizeOptions['alone'],
    private readonly letIn: () => Promise<void>,
    private readonly giveUp: () => void,
  ) {}

  begin(): void {
    const over = new Promise<void>((resolve) => (this.end = resolve));
    this.last = this.last.then(() => this.alone?.(() => this.letIn().then(() => over)));
    this.last.catch(this.giveUp);
  }

  /** Rejects if a turn could not be had. */
  settled(): Promise<void> {
    return this.last;
  }
}
