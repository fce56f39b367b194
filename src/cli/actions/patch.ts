import { patchHotSections } from '../../optimize/unmeasured.js';
import { brokenSections } from '../../report/analyze/findings.js';
import { noteTexts } from '../../report/analyze/items.js';
import { count } from '../../report/text.js';
import type { Choice } from '../../edit/patch.js';
import type { PatchFlags } from '../flags.js';
import { interruption } from '../interruption.js';
import { tuneCompilerForAnalysis } from '../jit.js';
import { tell } from '../output.js';
import { withProgress } from '../progress.js';
import { resolveTarget } from '../target.js';
import { deliverPatch } from './deliver.js';

function describe(choices: Choice[]): string {
  const sections = choices.flatMap((choice) => choice.sections).length;
  return `${count(sections, 'section')} of ${count(choices.length, 'mutex', 'mutexes')}`;
}

export async function runPatch(argument: string, flags: PatchFlags): Promise<void> {
  const target = await resolveTarget(argument, flags);
  tuneCompilerForAnalysis();
  const signal = interruption();
  const result = await withProgress((onProgress) =>
    patchHotSections(target.dir, { ...target.options, onProgress, signal }),
  );
  signal.throwIfAborted();
  const { patch, choices, wantRtm } = result;

  for (const note of [...noteTexts(result), ...(patch.notes ?? [])]) tell(note);
  const broken = brokenSections(result.analysis).length;
  if (broken > 0)
    tell(`${count(broken, 'patched section is', 'patched sections are')} no longer safe; gocc analyze has the fix.`);
  if (wantRtm.length > 0) {
    tell(`Only Intel RTM can elide ${describe(wantRtm)}. To patch for a CPU that has it, add --strategy htm.`);
  }
  if (patch.diff === '') return tell('Nothing to patch. gocc analyze gives the reason for each section.');
  tell(
    choices.length > 0
      ? `The patch elides ${describe(choices)}. To test and measure it, use gocc optimize.`
      : 'The patch only upgrades the runtime.',
  );
  await deliverPatch(target, patch, flags.write);
}
