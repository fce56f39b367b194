// Go refuses a variable that nothing reads, and cutting the misses out of a copy can leave some. So a copy is written
// from its last statement back to its first, and this keeps track of what the statements so far need.

import type { Node } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { unparen } from '../../../go/walk.js';
import { assignedBy, variableOf } from '../../../analysis/code/expressions.js';
import { everyNodeOf } from '../../../analysis/hit-paths/locals.js';
import type { Attempt } from '../../../analysis/hit-paths/steps.js';
import { nodesIn } from '../../../analysis/proofs/code.js';

export type Use = 'read' | 'only-assigned' | 'none';

export class Usage {
  readonly read = new Set<Variable | undefined>();
  readonly assigned = new Set<Variable | undefined>();

  constructor(private readonly attempt: Attempt) {}

  add(roots: Node[]): void {
    this.addNodes(everyNodeOf(roots));
  }

  /** A `range` or type switch counts without its body. */
  addHeads(parts: Node[]): void {
    const literals = [...nodesIn(parts)].filter(({ kind }) => kind === 'funcLit');
    this.addNodes([...nodesIn(parts), ...everyNodeOf(literals)]);
  }

  merge(other: Usage): void {
    for (const variable of other.read) this.read.add(variable);
    for (const variable of other.assigned) this.assigned.add(variable);
  }

  /** How the statements after a declaration use it. Those before it mean another variable by that name. */
  declare(variable: Variable | undefined): Use {
    const [isRead, isAssigned] = [this.read.delete(variable), this.assigned.delete(variable)];
    return !variable ? 'none' : isRead ? 'read' : isAssigned ? 'only-assigned' : 'none';
  }

  private addNodes(nodes: Node[]): void {
    const { body, locals } = this.attempt;
    const targets = nodes.flatMap((node) => (node.kind === 'call' ? [] : assignedBy(body, node))).map(unparen);
    for (const target of targets) this.assigned.add(locals.storageOf(target));
    const isTarget = new Set<Node>(targets);
    for (const node of nodes) if (node.kind === 'ident' && !isTarget.has(node)) this.read.add(variableOf(body, node));
  }
}
