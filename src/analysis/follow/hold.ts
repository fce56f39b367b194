// One hold of a mutex, and how other places relate to the value that owns that mutex.

import type { Expr } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { unparen, walk } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { holderOf, variableOf, withoutAddress, withoutPointer } from '../code/expressions.js';
import type { LockCall } from '../code/lock-calls.js';
import type { Candidate, Judge } from '../judge.js';
import type { Family } from '../mutexes/families.js';
import { walkStep } from '../flow/graph.js';
import { alwaysHeld } from '../sections/extent.js';
import { actionsOf, type Action, type Condition } from './actions.js';
import { definitionOf, isEmbedded, isSameStep, pathOf, type Path, type PathStep } from './paths.js';

/** A place on the way to the owner, with the steps that are left, or one that the owner leads to. */
export type Relation = { kind: 'before'; steps: PathStep[] } | { kind: 'inside'; steps: PathStep[] };

/** Paths are cut to this length, so that a search through recursive data ends. */
const LONGEST_PATH = 6;
const DEEPER: PathStep = { kind: 'element', name: '…', isSlot: false };

export class Hold {
  readonly body: Body;
  /** From the owner to the mutex. A mutex that is a variable is owned by the package, or by the function. */
  readonly mutexSteps: PathStep[];
  /** How the variable that the lock call starts from relates to the owner. */
  readonly start: Relation;
  /** What runs with the lock held on every path, apart from the section's own lock calls. */
  readonly actions: Action[];

  constructor(
    readonly judge: Judge,
    readonly candidate: Candidate,
    readonly family: Family,
    readonly path: Path,
  ) {
    this.body = candidate.body;
    let split = path.steps.length - 1;
    while (split > 0 && isEmbedded(path.steps[split - 1])) split--;
    this.mutexSteps = split < 0 ? [path.root] : path.steps.slice(split);
    this.start =
      split > 0
        ? { kind: 'before', steps: path.steps.slice(0, split) }
        : { kind: 'inside', steps: split < 0 ? [path.root] : [] };
    this.actions = actionsHeld(candidate);
  }

  get conditionOfLock(): Condition | undefined {
    return actionsOf(this.body).find(({ node }) => node === this.candidate.first.lock.call)?.condition;
  }

  /** The fields of the struct that holds the mutex. */
  get ownerFields(): Variable[] {
    const { root, steps } = this.path;
    if (steps.length === 0) return [];
    let type = root.type;
    for (const step of steps.slice(0, -this.mutexSteps.length)) {
      const container = this.judge.survey.program.underlying(withoutPointer(type));
      type = step.kind === 'variable' ? step.type : 'element' in container ? container.element : container;
    }
    const struct = this.judge.survey.program.underlying(withoutPointer(type));
    return struct.kind === 'struct' ? struct.fields.map(({ variable }) => variable) : [];
  }

  /** Globals mean the same in every function. */
  relationOfGlobal(variable: Variable): Relation | undefined {
    const { root, steps } = this.path;
    if (variable === root) return this.start;
    const isNeighbour = steps.length === 0 && root.role === 'global' && variable.site.pkg === root.site.pkg;
    return isNeighbour ? { kind: 'inside', steps: [variable] } : undefined;
  }

  advance(from: Relation, steps: PathStep[]): Relation | undefined {
    let { kind, steps: known } = from;
    for (const step of steps) {
      if (kind === 'before') {
        if (!isSameStep(known[0], step)) return undefined;
        known = known.slice(1);
        if (known.length === 0) kind = 'inside';
      } else if (this.leadsBack(known, step)) known = [];
      else known = known.length < LONGEST_PATH ? [...known, step] : [...known.slice(0, LONGEST_PATH), DEEPER];
    }
    return { kind, steps: known };
  }

  isMutex(relation: Relation | undefined): boolean {
    return relation?.kind === 'inside' && relation.steps.length === this.mutexSteps.length && this.isOnWay(relation);
  }

  /** Whether a lock call in the section's own function is on this very mutex. */
  isLockedBy({ receiver, path: embedded }: LockCall): boolean {
    const path = pathOf(this.judge.survey, this.body, receiver, embedded);
    return path?.root === this.path.root && this.isMutex(this.advance(this.start, path.steps));
  }

  /** Whether the mutex can be reached from there, directly or through a child's pointer to its parent. */
  mayLeadToMutex(relation: Relation): boolean {
    return relation.kind === 'before' || this.isOnWay(relation) || this.childrenField(relation.steps) !== undefined;
  }

  private isOnWay({ steps }: Relation): boolean {
    return steps.every((step, i) => isSameStep(step, this.mutexSteps[i]));
  }

  /** `leaves` in `t.leaves[i]`, if the owner gives itself to what it stores there. */
  private childrenField([field, ...rest]: PathStep[]): Variable | undefined {
    if (field?.kind !== 'variable' || rest.some((step) => step.kind !== 'element')) return undefined;
    return this.judge.remember(isGivenItsOwner, field) ? field : undefined;
  }

  /** Whether the step is `tree` in `t.leaves[i].tree`. */
  private leadsBack(known: PathStep[], step: PathStep): boolean {
    if (known.length === 0 || step.kind !== 'variable' || step.type.kind !== 'pointer') return false;
    const { program } = this.judge.survey;
    const target = program.underlying(step.type.element);
    const [mutex] = this.mutexSteps;
    if (target.kind !== 'struct' || !target.fields.some(({ variable }) => variable === mutex)) return false;
    // A field of the owner's own type may as well be a sibling or a child.
    return !target.fields.some(({ variable }) => variable === step) && this.childrenField(known) !== undefined;
  }
}

/** Nothing, if it is not certain which mutex the section locks. */
export function holdOf(judge: Judge, candidate: Candidate): Hold | undefined {
  const { body, family, first, pairing } = candidate;
  if (!family || pairing.locks.length === 0) return undefined;
  const path = pathOf(judge.survey, body, first.lock.receiver, first.lock.path);
  return path && new Hold(judge, candidate, family, path);
}

/** Whether some function stores a new value in `x.field`, and makes that value from `x`. */
function isGivenItsOwner({ survey }: Judge, field: Variable): boolean {
  const mentions = (body: Body, value: Expr, owner: Variable, depth: number): boolean => {
    let found = false;
    walk(value, (node) => {
      const parts = node.kind === 'composite' ? node.elements.map((element) => element.value) : [];
      if (node.kind === 'call') parts.push(...node.args);
      const definition = node.kind === 'ident' && depth < 2 ? definitionOf(body, variableOf(body, node)) : undefined;
      found ||= parts.some((part) => variableOf(body, withoutAddress(part)) === owner);
      found ||= definition !== undefined && mentions(body, definition, owner, depth + 1);
      return node.kind !== 'funcLit' && node.kind !== 'selector';
    });
    return found;
  };
  return [...new Set(survey.assigners.get(field))].some((body) =>
    actionsOf(body).some(({ node }) => {
      if (node.kind !== 'assign') return false;
      return node.left.some((target, i) => {
        let place = unparen(target);
        while (place.kind === 'index') place = place.operand;
        const owner = place.kind === 'selector' && holderOf(body, place) === field && variableOf(body, place.operand);
        const value = node.right[i];
        return owner && value && mentions(body, value, owner, 0);
      });
    }),
  );
}

function actionsHeld({ body, pairing, operations }: Candidate): Action[] {
  const own = new Set(operations.map(({ node }) => node));
  const afterDeferredUnlock = new Set(pairing.arrivals.filter(({ deferred }) => deferred).map(({ node }) => node));
  const held = new Set<unknown>();
  for (const node of alwaysHeld(pairing)) {
    const { syntax } = node;
    if (!syntax || own.has(node)) continue;
    walkStep(syntax, (inner) => held.add(inner));
    if (syntax.kind === 'defer' && !afterDeferredUnlock.has(node)) held.delete(syntax.call);
  }
  return actionsOf(body).filter(({ node }) => held.has(node));
}
