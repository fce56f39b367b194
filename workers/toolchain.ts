import { checkSandbox } from '../src/run/sandbox.js';
import { UserError } from '../src/support/errors.js';
import { cacheDirOf } from './caches.js';
import type { Workplace } from './role.js';
import { readGoSettings, type Workshop } from './workshop.js';

/** No Go, no worker. The same goes for the sandbox, unless the operator has opted out by name. */
export async function openWorkshop({ env, engine, pipeline, workDir }: Workplace): Promise<Workshop> {
  const { limits, log } = pipeline.broker;
  const go = await workDir.use(new AbortController().signal, (dir) => readGoSettings(env, dir));
  const isSandboxed = env.GOCC_UNSAFE_NO_SANDBOX !== '1';
  if (isSandboxed)
    await requireSandbox('Only if you trust every repository and fork, set GOCC_UNSAFE_NO_SANDBOX=1 instead.');
  else log.warn("GOCC_UNSAFE_NO_SANDBOX is set: repositories' code runs with this process's rights");
  return { engine, limits, go, isSandboxed, toolchainDir: await cacheDirOf(env, 'toolchains', log) };
}

/** @param optOut says how to do without it */
export async function requireSandbox(optOut: string): Promise<void> {
  try {
    await checkSandbox();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(error.message, `${error.fix}\n${optOut}`);
  }
}
