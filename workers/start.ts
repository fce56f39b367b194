import { readHost, readPort } from '../src/github/config.js';
import { healthRoutes, listen } from '../src/github/web/http.js';
import { Broker } from '../src/queue/broker.js';
import { createLog } from '../src/queue/log.js';
import { Pipeline } from '../src/queue/pipeline.js';
import type { Service, ServiceOptions } from '../src/queue/service.js';
import { type Engine, engineProcess } from './engine.js';
import { WorkDir } from './work-dir.js';

export { withoutCredentials } from './credentials.js';

export const ROLES = ['analyze', 'benchmark', 'publish'] as const;
export type Role = (typeof ROLES)[number];

const MODULES = {
  analyze: () => import('./analyze.js'),
  benchmark: () => import('./benchmark.js'),
  publish: () => import('./publish.js'),
};

export interface WorkerOptions extends ServiceOptions {
  /** By default, the real one in a process of its own. */
  engine?: Engine;
}

export async function startWorker(role: Role, options: WorkerOptions): Promise<Service> {
  const { env } = options;
  const log = (options.log ?? createLog(env)).child({ role });
  const healthPort = readPort(env, 'GOCC_HEALTH_PORT');
  const broker = await Broker.open({ ...options, log }, 'wait');
  // Each stage stops before the one that it was started after.
  const stages: Service[][] = [[{ stop: () => broker.close() }]];
  const stop = async (): Promise<void> => {
    for (const stage of stages.splice(0).reverse()) await Promise.all(stage.map((service) => service.stop()));
  };
  try {
    const workDir = await WorkDir.open(broker, env);
    stages.push([workDir]);
    const engine = options.engine ?? engineProcess(broker.limits, env);
    stages.push(await (await MODULES[role]()).start({ pipeline: new Pipeline(broker), workDir, engine, env }));
    if (healthPort !== undefined) {
      stages.push([await listen(broker, { host: readHost(env), port: healthPort }, healthRoutes(broker))]);
    }
  } catch (error) {
    await stop();
    throw error;
  }
  log.info('Worker ready');
  return { stop };
}
