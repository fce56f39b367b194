// What the analyze and benchmark roles both need before they can work on a checkout.

import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Download } from '../src/checkout/download.js';
import { Runner } from '../src/run/runner.js';
import { checkSandbox } from '../src/run/sandbox.js';
import type { OptimizeOptions } from '../src/optimize/options.js';
import { redact } from '../src/queue/log.js';
import { UserError } from '../src/support/errors.js';
import type { Checkout } from './checkout.js';
import { type PrivateModules, withModuleProxy } from './private-modules.js';
import type { Workplace } from './role.js';

const DEFAULT_PROXY = 'https://proxy.golang.org';

export interface Prepared {
  /** Keeps the engine inside the job's directory. */
  confinement: OptimizeOptions;
  notes: string[];
}

function isSandboxed(env: NodeJS.ProcessEnv): boolean {
  return env.GOCC_UNSAFE_NO_SANDBOX !== '1';
}

/** No Go, no worker. The same goes for the sandbox, unless the operator has opted out by name. */
export async function requireToolchain({ env, pipeline, workDir }: Workplace): Promise<void> {
  await workDir.use(new AbortController().signal, (dir) => Runner.open(dir, {}));
  if (!isSandboxed(env)) {
    pipeline.broker.log.warn("GOCC_UNSAFE_NO_SANDBOX is set: repositories' code runs with this process's rights");
    return;
  }
  try {
    await checkSandbox();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const optOut = 'Only if you trust every repository and fork, set GOCC_UNSAFE_NO_SANDBOX=1 instead.';
    throw new UserError(error.message, `${error.fix}\n${optOut}`);
  }
}

/** Downloads the checkout's dependencies into a module cache that lasts as long as the job. */
export async function prepare(
  { env, engine }: Workplace,
  checkout: Checkout,
  privateModules: PrivateModules | undefined,
  signal: AbortSignal,
): Promise<Prepared> {
  const tempDir = join(checkout.dir, 'tmp');
  await mkdir(tempDir);
  const confinement = { confineTo: checkout.source, sandbox: isSandboxed(env), tempDir, signal };
  const download = (overrides: Record<string, string>): Promise<Download> =>
    engine.download(checkout.source, { ...confinement, cacheDir: join(checkout.dir, 'modules'), env: overrides });
  const proxy = env.GOPROXY || DEFAULT_PROXY;
  const { goEnv, notes } = privateModules
    ? await withModuleProxy(privateModules, checkout.privateModules, signal, (url) =>
        download({
          GOPROXY: `${url},${proxy}`,
          GONOSUMDB: [env.GONOSUMDB ?? [], privateModules.prefixes].flat().join(),
        }),
      )
    : await download(env.GOPROXY ? { GOPROXY: env.GOPROXY } : {});
  return { confinement: { ...confinement, goEnv }, notes: notes.map(redact) };
}
