// The hit path of a reader that takes no lock: the paths of a section that meet rule 7.

import { encloses, type Body } from '../../../analysis/code/bodies.js';
import { variableOf } from '../../../analysis/code/expressions.js';
import { accessAt } from '../../../analysis/fields/accesses.js';
import { ownerOfMutex } from '../../../analysis/fields/guards.js';
import { isLocal } from '../../../analysis/fields/locals.js';
import type { HitPath, HitPathRules } from '../../../analysis/hit-paths/find.js';
import { mayAssignIn } from '../../../analysis/hit-paths/prune.js';
import { flatten, partsOfStep } from '../../../analysis/hit-paths/steps.js';
import type { Candidate } from '../../../analysis/judge.js';
import { nodesIn } from '../../../analysis/proofs/code.js';
import type { Node } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { isCallOn, type LockFreeField, type Scene } from './field.js';
import type { HeldStore } from './known-accesses.js';
import { proveReader, type ProvedReader } from './reader.js';
import { isNo, no, type No } from './reasons.js';
import { clueAt, sourceOf } from '../../../analysis/code/places.js';

export interface Attempts {
  rules: HitPathRules;
  /** Each step was judged with those before it. In a loop, those after it come before it too. */
  prove: (path: HitPath) => ProvedReader | No;
}

export function attemptsAt(scene: Scene, section: Candidate, field: LockFreeField, stores: HeldStore[]): Attempts {
  const owner = ownerOfMutex(section.first.path);
  const lazyMakes = field.operations.flatMap(({ kind, access }) =>
    kind === 'make' && access.kind === 'load' && access.body === section.body ? (access.parents[1] ?? []) : [],
  );
  // A copy has no unlock, no clearing of the flag, and no `if m == nil { m = make(…) }`. It goes on past them.
  const skips = (step: Node): boolean =>
    lazyMakes.some((statement) => encloses(statement, step)) ||
    section.pairing.unlocks.some(({ action, node }) => action === 'release' && node.syntax === step) ||
    (step.kind === 'expr' &&
      isCallOn(scene.flags, section.body, step.expr) &&
      sourceOf(section.body, step).endsWith('(false)'));
  const prove = (body: Body, parts: Node[], mayAssign: ReadonlySet<Variable>): ProvedReader | No => {
    const trace = [...nodesIn(parts)].find((node) => {
      const variable = node.kind === 'ident' ? variableOf(body, node) : undefined;
      const isOuter = variable && isLocal(variable) && variable.site.node.start < section.first.lock.call.start;
      return (
        node.kind === 'ident' &&
        isOuter &&
        !mayAssign.has(variable) &&
        accessAt(scene.judge, body, node).kind !== 'load'
      );
    });
    if (trace) return no('writes', clueAt(body, trace, 'would keep what a miss assigned to it'));
    return proveReader(scene, { code: { body, parts }, owner, skips }, field, stores);
  };
  return {
    rules: {
      skips,
      permits: ({ body, parts, earlier, mayAssign }) => !isNo(prove(body, [...earlier, ...parts], mayAssign)),
    },
    prove: (path) => prove(path.body, partsOfPath(path), mayAssignIn(path, flatten(path.steps))),
  };
}

export function partsOfPath({ steps }: HitPath): Node[] {
  return [...new Set(flatten(steps).flatMap(partsOfStep))];
}
