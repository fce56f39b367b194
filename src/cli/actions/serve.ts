import { ROLES, withoutCredentials } from '../../../workers/start.js';
import { readAppConfig } from '../../github/config.js';
import { startWeb } from '../../github/server.js';
import { createLog, type Log } from '../../queue/log.js';
import { inspectRedis } from '../../queue/redis.js';
import { privateRedisUrl, startRedisServer } from '../../queue/redis-server.js';
import type { Service } from '../../queue/service.js';
import { interruption } from '../interruption.js';
import { dataDirOf, readEnvironment } from '../service/environment.js';
import { keepRunning } from '../service/keep-running.js';
import { aborted, exitSoon } from '../service/lifetime.js';
import { forkWorker } from '../service/worker-process.js';

/** Someone is probably waiting at the terminal, and a job that is handed back runs again at the next start. */
const STOP_SECONDS = '2';

export async function runServe(): Promise<void> {
  const signal = interruption();
  const env = await readEnvironment();
  readAppConfig(env);
  const log = createLog(env);
  const services: Service[] = [];
  let redis: Service | undefined;
  try {
    const redisUrl = env.REDIS_URL || privateRedisUrl(dataDirOf(env));
    if (!env.REDIS_URL) redis = await keepRunning('redis', () => startRedisServer(dataDirOf(env)), log);
    const { missingSettings } = await inspectRedis(redisUrl);
    if (missingSettings.length > 0) log.warn({ missingSettings }, 'Redis can lose jobs');

    // First, because the publisher begins by asking GitHub for the deliveries that were missed.
    const web = await startWeb({ redisUrl, env, log });
    services.push(web);
    signal.throwIfAborted();
    const workers = await Promise.allSettled(
      ROLES.map((role) => startRole(role, { ...env, REDIS_URL: redisUrl }, log)),
    );
    for (const worker of workers) if (worker.status === 'fulfilled') services.push(worker.value);
    for (const worker of workers) if (worker.status === 'rejected') throw worker.reason;

    log.info({ url: web.url }, 'gocc is ready');
    await aborted(signal);
    log.info('Stopping');
  } finally {
    await Promise.allSettled(services.map((service) => service.stop()));
    await redis?.stop();
    exitSoon();
  }
}

function startRole(role: (typeof ROLES)[number], shared: NodeJS.ProcessEnv, log: Log): Promise<Service> {
  const env = { GOCC_STOP_SECONDS: STOP_SECONDS, ...shared, GOCC_HEALTH_PORT: undefined };
  return keepRunning(role, () => forkWorker(role, role === 'benchmark' ? withoutCredentials(env) : env), log);
}
