import type { Proposal } from '../../analysis/model.js';
import { patchHotSections, type UnmeasuredPatch } from '../../optimize/unmeasured.js';
import { noteTexts } from '../../report/analyze/items.js';
import { count } from '../../report/text.js';
import { probeRtm } from '../../run/rtm.js';
import { passesCheck } from '../../strategies/check.js';
import { strategyNamed } from '../../strategies/list.js';
import { groupBy } from '../../support/group-by.js';
import type { PatchFlags } from '../flags.js';
import { withInterruption } from '../interruption.js';
import { tuneCompilerForAnalysis } from '../jit.js';
import { tell } from '../output.js';
import { withProgress } from '../progress.js';
import { resolveTarget } from '../target.js';
import { deliverPatch } from './deliver.js';

export async function runPatch(argument: string, flags: PatchFlags): Promise<void> {
  const target = await resolveTarget(argument, flags);
  tuneCompilerForAnalysis();
  const hasRtm = (): Promise<boolean> => withInterruption(async (signal) => (await probeRtm({ signal })).usable);
  const result = await withProgress((onProgress) =>
    patchHotSections(target.dir, { ...target.options, onProgress }, hasRtm),
  );
  const { analysis, patch, choices } = result;

  for (const note of [...noteTexts(result), ...(patch.notes ?? []), ...hints(result, flags)]) tell(note);
  if (patch.diff === '') return tell('Nothing to patch. gocc analyze gives the reason for each section.');
  tell(
    choices.length > 0
      ? `The patch elides ${describe(choices)}. To test and measure it, use gocc optimize.`
      : 'The patch only upgrades the runtime.',
  );
  const assumed = [...new Set(choices.flatMap(({ assumes }) => assumes))];
  if (assumed.length > 0) tell(`Its proof rests on these assumptions from the settings: ${assumed.join(', ')}.`);
  await deliverPatch(target, analysis, patch, flags.write);
}

function describe(proposals: Proposal[]): string {
  const sections = new Set(proposals.flatMap((each) => each.sections)).size;
  const mutexes = new Set(proposals.map(({ mutex }) => mutex)).size;
  return `${count(sections, 'section')} of ${count(mutexes, 'mutex', 'mutexes')}`;
}

function hints({ analysis, wantRtm, passedOver }: UnmeasuredPatch, flags: PatchFlags): string[] {
  const easiest = [...groupBy(passedOver, ({ mutex }) => mutex).values()].flatMap(([first]) => first ?? []);
  return [
    ...(passesCheck(analysis) ? [] : ['An earlier patch is no longer safe; gocc analyze --check has the fix.']),
    ...[...groupBy(wantRtm, ({ strategy }) => strategy)].map(
      ([id, proposals]) =>
        `Only Intel RTM can elide ${describe(proposals)}. To patch for a CPU that has it, add --strategy ${id}.`,
    ),
    ...[...groupBy(easiest, (proposal) => flagsFor(proposal, flags))]
      .filter(([more]) => more !== '')
      .map(([more, proposals]) => `With ${more}, gocc can patch ${describe(proposals)} that it leaves alone now.`),
  ];
}

function flagsFor({ strategy, hitPaths, needs }: Proposal, flags: PatchFlags): string {
  const isReached = strategyNamed(strategy).worthwhileUnmeasured || (flags.strategy ?? 'auto') !== 'auto';
  return [
    ...(isReached ? [] : [`--strategy ${strategy}`]),
    ...(hitPaths && !flags.hitPaths ? ['--hit-paths'] : []),
    ...needs.map((decision) => (decision === 'exported' ? '--allow-exported' : `--assume ${decision}`)),
  ].join(' ');
}
