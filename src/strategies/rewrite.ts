import type { Analysis, Choice, Proposal } from '../analysis/model.js';
import { Editor } from '../edit/editor.js';
import type { Patch } from '../edit/patch.js';
import { installRuntime, type RuntimePart } from '../edit/runtime-copy.js';
import { strategyNamed } from './list.js';
import { areRivals, proposalsOf } from './proposals.js';

/**
 * The patch for the choices, with the runtime that they need. It writes nothing, and the order of the choices makes no
 * difference. An old copy of the runtime is upgraded even when nothing is chosen.
 */
export async function rewrite(analysis: Analysis, choices: Choice[]): Promise<Patch> {
  const order = new Map(analysis.proposals.map(({ id }, index) => [id, index]));
  const proposals = choices
    .flatMap((choice) => proposalsOf(analysis, choice))
    .sort((a, b) => (order.get(a.id) ?? 0) - (order.get(b.id) ?? 0));
  refuseRivals(proposals);

  const editor = new Editor(analysis);
  await editor.carryOut(proposals.map(({ plan }) => plan));

  const uses = proposals.flatMap(({ strategy, plan }) =>
    [...new Set(plan.map(({ file }) => file))].map((file) => ({ strategy, file })),
  );
  for (const module of analysis.modules) {
    const parts = uses.flatMap(({ strategy, file }): RuntimePart | [] =>
      editor.moduleOf(file) === module ? (strategyNamed(strategy).needs.runtime ?? []) : [],
    );
    editor.changes.push(...(await installRuntime(analysis.dir, module, new Set(parts))));
  }
  return editor.patch();
}

function refuseRivals(proposals: Proposal[]): void {
  for (const [index, proposal] of proposals.entries()) {
    const rival = proposals.find((other, at) => at < index && areRivals(other, proposal));
    if (rival) throw new Error(`${rival.id} and ${proposal.id} are rivals, so they cannot be in one patch`);
  }
}
