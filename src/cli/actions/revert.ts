import { planRevert } from '../../optimize/unmeasured.js';
import type { SourceFlags } from '../flags.js';
import { tuneCompilerForAnalysis } from '../jit.js';
import { tell } from '../output.js';
import { withProgress } from '../progress.js';
import { resolveTarget } from '../target.js';
import { deliverPatch } from './deliver.js';

export interface RevertFlags extends SourceFlags {
  write?: boolean;
}

export async function runRevert(argument: string, flags: RevertFlags): Promise<void> {
  const target = await resolveTarget(argument, flags);
  tuneCompilerForAnalysis();
  const { analysis, patch } = await withProgress((onProgress) =>
    planRevert(target.dir, { ...target.options, onProgress }),
  );
  patch.notes?.forEach(tell);
  if (patch.diff === '') return tell('Nothing to revert: no lock here is patched.');
  await deliverPatch(target, analysis, patch, flags.write);
}
