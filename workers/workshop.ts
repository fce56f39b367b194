// What it takes to work on a checkout. The App's workers and the Action each set one up.

import { parse } from 'node:path';
import { execa } from 'execa';
import type { Limits } from '../src/queue/limits.js';
import { Runner } from '../src/run/runner.js';
import { withScratch } from '../src/run/scratch.js';
import type { Engine } from './engine.js';
import type { PrivateAccess } from './private-modules.js';

const GO_SETTINGS = ['GOVERSION', 'GOMODCACHE', 'GOPROXY', 'GONOPROXY', 'GONOSUMDB', 'GOSUMDB'] as const;

/** As `go env` gives them, so GOPRIVATE has gone into the two that default to it. */
export type GoSettings = Record<(typeof GO_SETTINGS)[number], string>;

export interface Workshop {
  engine: Engine;
  limits: Limits;
  go: GoSettings;
  isSandboxed: boolean;
  /** Keeps the toolchains that repositories ask for. Without it, each job downloads its own. */
  toolchainDir?: string;
  /** The operator's proxy for private modules. */
  privateAccess?: PrivateAccess;
  /** A module cache that already has private modules in it. */
  privateCache?: string;
}

export async function readGoSettings(env: NodeJS.ProcessEnv, tempDir: string): Promise<GoSettings> {
  // This says what to do when Go is missing or too old.
  await withScratch(tempDir, (scratch) => Runner.open(scratch, {}));
  const options = { cwd: parse(tempDir).root, env: { ...env, GOTOOLCHAIN: 'local' } };
  return JSON.parse((await execa('go', ['env', '-json', ...GO_SETTINGS], options)).stdout) as GoSettings;
}
