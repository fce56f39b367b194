// `gocc serve` runs each role as a `gocc worker` of its own, so that a crash or a long analysis stops no other role
// and the benchmark runner never has the App's key in its memory.

import { fork } from 'node:child_process';
import { join } from 'node:path';
import { messageOf, UserError } from '../../support/errors.js';
import { PACKAGE_ROOT } from '../../support/package-root.js';
import type { Process } from './keep-running.js';

type Report = 'ready' | { message: string; fix?: string };

/** Resolves once the worker is taking jobs, and otherwise fails with the worker's own error. */
export async function forkWorker(role: string, env: NodeJS.ProcessEnv): Promise<Process> {
  // Detached, so that a terminal's Ctrl-C reaches only the parent, which stops everything in order.
  const child = fork(join(PACKAGE_ROOT, 'bin', 'gocc.js'), ['worker', role], {
    env: { ...env, GOCC_SUPERVISED: '1' },
    detached: true,
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  });
  const exited = new Promise((resolve) => child.on('exit', resolve).on('error', resolve));
  const report = await new Promise<Report>((resolve) => {
    child.once('message', (message) => resolve(message as Report));
    void exited.then(() => resolve({ message: `The ${role} worker ended while it was starting.` }));
  });
  const stop = async (): Promise<void> => {
    child.kill('SIGTERM');
    await exited;
  };
  if (report === 'ready') return { exited, stop };
  await stop();
  throw report.fix === undefined ? new Error(report.message) : new UserError(report.message, report.fix);
}

export const isSupervised = (): boolean => process.env.GOCC_SUPERVISED === '1' && process.send !== undefined;

/**
 * The worker's side: tells the parent how `starting` ended, so that an error which all workers share is printed once.
 * Gives nothing after a failure.
 */
export async function reportToParent<T>(starting: Promise<T>): Promise<T | undefined> {
  // The worker stops with its parent, even if that is killed outright.
  const stop = (): boolean => process.emit('SIGTERM');
  if (process.connected) process.once('disconnect', stop);
  else stop();
  const send = (report: Report): unknown => process.send?.(report, undefined, undefined, () => undefined);
  try {
    const started = await starting;
    send('ready');
    return started;
  } catch (error) {
    send({ message: messageOf(error), fix: error instanceof UserError ? error.fix : undefined });
    return undefined;
  }
}
