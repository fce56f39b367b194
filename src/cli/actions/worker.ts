import { startWorker, withoutCredentials } from '../../../workers/start.js';
import { createLog } from '../../queue/log.js';
import type { Service } from '../../queue/service.js';
import type { FleetRole } from '../commands/worker.js';
import { interruption } from '../interruption.js';
import { readEnvFile, runningRedisUrl } from '../service/environment.js';
import { aborted, exitSoon } from '../service/lifetime.js';
import { isSupervised, reportToParent } from '../service/worker-process.js';

export async function runWorker(role: FleetRole): Promise<void> {
  const signal = interruption();
  try {
    const service = await (isSupervised() ? reportToParent(start(role)) : startWithEnvFile(role));
    await aborted(signal);
    await service?.stop();
  } finally {
    if (isSupervised() && process.connected) process.disconnect();
    exitSoon();
  }
}

async function startWithEnvFile(role: FleetRole): Promise<Service> {
  const file = await readEnvFile();
  // Into the process's own environment, because go reads GOPROXY and the like from there.
  Object.assign(process.env, { ...(role === 'benchmark' ? withoutCredentials(file) : file), ...process.env });
  return start(role);
}

async function start(role: FleetRole): Promise<Service> {
  const { env } = process;
  const options = { env, redisUrl: await runningRedisUrl(env), log: createLog(env) };
  return role === 'web' ? (await import('../../github/server.js')).startWeb(options) : startWorker(role, options);
}
