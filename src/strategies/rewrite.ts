import { append } from '../analysis/code/collections.js';
import type { Analysis, Choice, ModuleSummary, Proposal } from '../analysis/model.js';
import { Editor } from '../edit/editor.js';
import type { Patch } from '../edit/patch.js';
import { installRuntime, type RuntimePart } from '../edit/runtime-copy.js';
import { groupBy } from '../support/group-by.js';
import { strategyNamed } from './list.js';
import { proposalsOf } from './proposals.js';
import { ProposalSet } from './proposal-set.js';

/**
 * The patch for the choices, with the runtime that they need. It writes nothing, and the order of the choices makes no
 * difference. An old or deleted copy of the runtime is replaced even when nothing is chosen.
 */
export async function rewrite(analysis: Analysis, choices: Choice[]): Promise<Patch> {
  const order = new Map(analysis.proposals.map(({ id }, index) => [id, index]));
  const proposals = choices
    .flatMap((choice) => proposalsOf(analysis, choice))
    .sort((a, b) => (order.get(a.id) ?? 0) - (order.get(b.id) ?? 0));
  refuseRivals(proposals);

  const editor = new Editor(analysis);
  await editor.carryOut(proposals.map(({ plan }) => plan));

  const needed = partsNeeded(
    editor,
    proposals.flatMap(({ strategy, plan }) => plan.map(({ file }) => ({ strategy, file }))),
  );
  const lost = partsNeeded(
    editor,
    analysis.patches.filter(({ lacksRuntime }) => lacksRuntime),
  );
  for (const module of analysis.modules) {
    const parts = new Set([...(needed.get(module) ?? []), ...(lost.get(module) ?? [])]);
    editor.changes.push(...(await installRuntime(analysis.dir, module, parts)));
  }
  return editor.patch();
}

function refuseRivals(proposals: Proposal[]): void {
  const accepted = new ProposalSet();
  for (const proposal of proposals) {
    const rival = accepted.rivalOf(proposal);
    if (rival) throw new Error(`${rival.id} and ${proposal.id} are rivals, so they cannot be in one patch`);
    accepted.add(proposal);
  }
}

function partsNeeded(editor: Editor, uses: { strategy: string; file: string }[]): Map<ModuleSummary, RuntimePart[]> {
  const parts = new Map<ModuleSummary, RuntimePart[]>();
  for (const [file, inFile] of groupBy(uses, (use) => use.file)) {
    for (const strategy of new Set(inFile.map((use) => use.strategy))) {
      const { runtime } = strategyNamed(strategy).needs;
      if (runtime) append(parts, editor.moduleOf(file), runtime);
    }
  }
  return parts;
}
