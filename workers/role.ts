import type { Pipeline } from '../src/queue/pipeline.js';
import type { Engine } from './engine.js';
import type { WorkDir } from './work-dir.js';

/** What a role is given to work with. */
export interface Workplace {
  pipeline: Pipeline;
  workDir: WorkDir;
  engine: Engine;
  env: NodeJS.ProcessEnv;
}
