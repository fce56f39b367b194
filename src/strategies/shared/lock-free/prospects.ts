// Sorts a mutex's sections by the field that each would read without the lock. It is cheap for a section that
// mentions no field of the mutex, or only writes.

import { underlyingOf, variableOf } from '../../../analysis/code/expressions.js';
import { guardOf, ownerOfField, ownerOfMutex } from '../../../analysis/fields/guards.js';
import { touchesBy } from '../../../analysis/fields/touches.js';
import type { Candidate, Judge } from '../../../analysis/judge.js';
import { nodesIn } from '../../../analysis/proofs/code.js';
import type { Expr, Node } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { unparen } from '../../../go/walk.js';
import { objectionToPatching, objectionToShape } from '../section.js';
import { parentsOf } from '../../../analysis/fields/mentions.js';
import type { Scene } from './field.js';
import { fieldReadBy, readsOf, type Reader, type Reads } from './reader.js';
import { isNo, no, type No } from './reasons.js';
import { sceneOf } from './scene.js';

export interface Prospect {
  scene: Scene;
  section: Candidate;
  reader: Reader;
  /** What the whole section reads, if it does nothing else. */
  reads: Reads | No;
  /** The field that it would load. A reader of fields that never change has none. */
  subject?: { variable: Variable; isMap: boolean };
  /** Why no strategy may edit it. */
  veto?: No;
}

export function prospectOf(judge: Judge, section: Candidate): Prospect | undefined {
  return judge.remember(findProspect, section);
}

function findProspect(judge: Judge, section: Candidate): Prospect | undefined {
  const guard = guardOf(judge, section);
  const scene = guard && sceneOf(judge, guard);
  if (!scene || section.pairing.faults.length > 0 || objectionToShape(judge, section)) return undefined;
  const reader = { code: section, owner: ownerOfMutex(section.first.path) };
  const reads = readsOf(scene, reader, []);
  const objection = objectionToPatching(judge, section);
  const prospect = { scene, section, reader, reads, veto: objection && no(objection.reason, objection.chain) };

  const [changing] = isNo(reads) ? [] : reads.changing;
  if (isNo(reads) || changing) {
    const variable = isNo(reads) ? fieldTestedIn(scene, section) : changing && fieldReadBy(scene, changing);
    if (!variable || !isOwnField(scene, section, variable) || scene.patched.includes(variable)) return undefined;
    return { ...prospect, subject: { variable, isMap: looksUpKeys(judge, section, variable, !isNo(reads)) } };
  }
  // A section that reads nothing that the mutex could guard is a barrier.
  const isGuarded = (variable: Variable): boolean => guard.siblings?.has(variable) ?? variable.role === 'global';
  const touches = [...touchesBy(judge, section, () => false)];
  return touches.some(({ touch }) => touch.locations.some(({ variable }) => isGuarded(variable))) &&
    !isDiscarded(section)
    ? prospect
    : undefined;
}

/** `_ = c.name` is how a barrier is kept from a linter's check for empty sections. */
function isDiscarded({ parts }: Candidate): boolean {
  return parts.every(
    (part) => part.kind === 'assign' && part.left.every((each) => each.kind === 'ident' && each.name === '_'),
  );
}

function isOwnField({ guard }: Scene, { body }: Candidate, variable: Variable): boolean {
  return (
    variable.site.pkg === guard.mutex.site.pkg &&
    variable.site.pkg === body.pkg &&
    (variable.role === 'field' || (variable.role === 'global' && !guard.siblings))
  );
}

/** The first field that the section looks a key up in, or tests as a flag. Only then can it have a hit path. */
function fieldTestedIn({ judge, guard }: Scene, { body, parts }: Candidate): Variable | undefined {
  const tested = (node: Node): Expr | undefined => {
    const [parent] =
      node.kind === 'index' || node.kind === 'selector' || node.kind === 'ident' ? parentsOf(body, node) : [];
    if (node.kind === 'index') {
      const isLookup = parent?.kind === 'assign' && parent.right.includes(node);
      return isLookup && underlyingOf(judge.survey.program, body, node.operand).kind === 'map'
        ? node.operand
        : undefined;
    }
    if (node.kind !== 'selector' && node.kind !== 'ident') return undefined;
    const isFlag = parent?.kind === 'if' || (parent?.kind === 'unary' && parent.op === '!');
    return isFlag || (parent?.kind === 'binary' && body.info.typeOf(parent.right).kind === 'nil') ? node : undefined;
  };
  const isShared = (node: Node): boolean => {
    const name = node.kind === 'index' ? unparen(node.operand) : node;
    const variable = name.kind === 'ident' || name.kind === 'selector' ? variableOf(body, name) : undefined;
    return (
      variable !== undefined &&
      (guard.siblings ? variable.role === 'field' : variable.role === 'global' || variable.role === 'field')
    );
  };
  if (judge.options.hitPaths === false) return undefined;
  for (const node of nodesIn(parts.slice(0, FIRST_STEPS))) {
    const name = isShared(node) ? tested(node) : undefined;
    if (name && ownerOfField(judge, guard, body, name)) return variableOf(body, name);
  }
  return undefined;
}

/** A hit is decided early, or not at all. */
const FIRST_STEPS = 4;

/** A hit path does not go into helpers, so only a whole reader's are searched. */
function looksUpKeys(judge: Judge, section: Candidate, variable: Variable, isWhole: boolean): boolean {
  if (judge.survey.program.underlying(variable.type).kind !== 'map') return false;
  for (const { touch, via } of touchesBy(judge, section, () => false)) {
    if (via.length > 0 && !isWhole) return false;
    if (touch.locations.some((location) => location.variable === variable && location.elements)) return true;
  }
  return false;
}
