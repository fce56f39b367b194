// An atomic load is as good as a plain read when every store to that place holds the same mutex exclusively. That is
// proved for a field beside the mutex in one struct, and for a global guarded by a global.

import type { Call, Expr, Node } from '../../go/syntax.js';
import type { Package, Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { PROVED, refuted, type Proof } from '../answer.js';
import { Does, type Effect } from '../calls/effects.js';
import { factAbout } from '../calls/facts.js';
import { INCOMPLETE } from '../calls/summaries.js';
import { parametersOf, walkOwn, type Body } from '../code/bodies.js';
import { append, firstOf, Visits } from '../code/collections.js';
import {
  assignedBy,
  changedVariables,
  isExported,
  staticCallee,
  variableOf,
  withoutAddress,
} from '../code/expressions.js';
import { clueAt, type Clue } from '../code/places.js';
import { walkStep } from '../flow/graph.js';
import { accessPathOf, keyOf, rootStep, type AccessPath } from '../sections/access-path.js';
import { alwaysHeld } from '../sections/extent.js';
import type { Candidate, Judge } from '../judge.js';
import { assignmentTo, hiddenMoveIn } from '../sections/moves.js';
import { sectionOf, strayUnlockFrom, unlockOutsideSections } from '../sections/stray-unlocks.js';

/** A store, or a use that lets other code store. */
interface Change {
  body: Body;
  node: Node;
  place: Expr;
  isStore: boolean;
}

const DEEPEST_CALL = 8;

export function loadsAreGuarded(judge: Judge, effects: Effect[], holding: Candidate | undefined): Proof {
  const anyLoad = judge.summaries.search(effects, Does.loadAtomically);
  if (!anyLoad.known) return refuted('unknown-callee', anyLoad.why);
  const chain = anyLoad.value && (holding ? unguardedLoad(judge, holding, effects, anyLoad.value) : anyLoad.value);
  return chain ? refuted('synchronises', chain) : PROVED;
}

function unguardedLoad(judge: Judge, holding: Candidate, inside: Effect[], anyLoad: Clue[]): Clue[] | undefined {
  const { path, lock } = holding.first;
  const mutex = path.variables.at(-1);
  if (!mutex || lock.target.pointer || !path.pure || !namesOneMutex(judge, holding)) return anyLoad;

  const entered = new Visits();
  const search = (effects: Effect[], owner: string | undefined, depth: number): Clue[] | undefined =>
    firstOf(effects, (effect) => {
      const { at: body, callee, invocation } = effect;
      if (effect.does & Does.loadAtomically) {
        const place = effect.node.kind === 'call' && !invocation?.via ? atomicOperand(body, effect.node) : undefined;
        const variable = place && variableOf(body, place);
        if (!variable || ownerOf(accessPathOf(body, place)) !== owner) return [effect];
        const change = unguardedChange(judge, variable, mutex);
        return change && [effect, change];
      }
      if (!callee || !(judge.summaries.summaryOf(callee) & Does.loadAtomically)) return undefined;
      const ownerThere = ownerInCallee(effect, callee, owner);
      if (!entered.isFirst(callee, ownerThere)) return undefined;
      if (depth === DEEPEST_CALL) return anyLoad;
      const chain = search(judge.summaries.effectsOf(callee), ownerThere, depth + 1);
      return chain && [effect, ...chain];
    });
  const owner = ownerOf(path);
  return owner === undefined ? anyLoad : search(inside, owner, 0);
}

/** The struct that directly holds the place: empty for a global, and absent for an element or a local. */
function ownerOf({ steps, variables, pure }: AccessPath): string | undefined {
  if (steps.length === 1) return variables[0]?.role === 'global' ? '' : undefined;
  return pure && steps.at(-1)?.startsWith('.') ? keyOf(steps.slice(0, -1)) : undefined;
}

const NO_OWNER = '?';

function ownerInCallee({ at, invocation }: Effect, callee: Body, owner: string | undefined): string {
  if (owner === '') return owner;
  const { receiver } = parametersOf(callee);
  const given = invocation?.receiver;
  if (!receiver || !given?.path || !given.byPointer || keyOf(accessPathOf(at, given.expr, given.path).steps) !== owner)
    return NO_OWNER;
  return changedVariables(callee).has(receiver) ? NO_OWNER : rootStep(receiver);
}

/** `x` in `atomic.LoadInt32(&x)` and in `x.Load()`, when x is the very memory that is accessed. */
function atomicOperand(body: Body, call: Call): Expr | undefined {
  const target = body.info.targetOf(call);
  const [argument] = call.args;
  if (target.kind !== 'method')
    return argument && withoutAddress(argument) !== unparen(argument) ? withoutAddress(argument) : undefined;
  const isDirect =
    target.member.kind === 'method' &&
    target.member.path.length === 0 &&
    body.info.typeOf(target.receiver).kind === 'named';
  return isDirect ? unparen(target.receiver) : undefined;
}

function unguardedChange(judge: Judge, variable: Variable, mutex: Variable): Clue | undefined {
  const { site } = variable;
  if (
    isExported(variable.name) ||
    // An embedded field's methods are its struct's too, and may be called through any interface.
    !('name' in site.node) ||
    variable.variants ||
    judge.survey.linknames.about(variable) ||
    (variable.role === 'field' && judge.survey.values.isOpen(variable)) ||
    !judge.survey.packages.has(site.pkg) ||
    site.pkg.unreadable.length > 0
  ) {
    return clueAt(site, site.node, 'may be stored to by other code');
  }
  const changes = judge.remember(changesIn, site.pkg).get(variable) ?? [];
  const change = changes.find((found) => !found.isStore || !isGuarded(judge, found, mutex));
  return change && clueAt(change.body, change.node, 'may change it without the lock');
}

/** A deferred unlock has its mutex from the start, but an atomic beside it is found anew each time. */
function namesOneMutex(judge: Judge, section: Candidate): boolean {
  const { body, first, parts } = section;
  return !assignmentTo(new Set(first.path.variables), body, parts) && !hiddenMoveIn(judge, section, parts);
}

function holdsThroughout(judge: Judge, section: Candidate): boolean {
  const { family, first, effects } = section;
  if (!family || !sectionOf(judge, first.lock) || first.lock.target.pointer || !namesOneMutex(judge, section))
    return false;
  if (!unlockOutsideSections(judge, family)) return true;
  return !(judge.summaries.does(effects) & INCOMPLETE) && !strayUnlockFrom(judge, effects, first.lock);
}

function isGuarded(judge: Judge, { body, node, place }: Change, mutex: Variable): boolean {
  const owner = ownerOf(accessPathOf(body, place));
  return judge.candidatesIn(body).some((section) => {
    const { lock, path } = section.first;
    if (lock.op !== 'Lock' || path.variables.at(-1) !== mutex || owner === undefined || ownerOf(path) !== owner)
      return false;
    if (!judge.remember(holdsThroughout, section)) return false;
    let holds = false;
    for (const { syntax } of alwaysHeld(section.pairing)) {
      if (syntax && syntax.kind !== 'go' && syntax.kind !== 'defer')
        walkStep(syntax, (inner) => (holds ||= inner === node));
    }
    return holds;
  });
}

function changesIn(judge: Judge, pkg: Package): Map<Variable, Change[]> {
  const { bodies } = judge.survey;
  const changes = new Map<Variable, Change[]>();
  for (const body of pkg.files.flatMap((file) =>
    file.decls.flatMap((decl) => bodies.family(bodies.ofDecl(pkg, file, decl))),
  )) {
    const atomicOperands = new Set<Expr>();
    const add = (node: Node, place: Expr, isStore: boolean): void => {
      const variable = variableOf(body, place);
      if (variable && (isStore || !atomicOperands.has(unparen(place))))
        append(changes, variable, { body, node, place, isStore });
    };
    walkOwn(body, (node) => {
      if (node.kind !== 'var') for (const target of assignedBy(body, node)) add(node, target, true);
      if (node.kind === 'unary' && node.op === '&') add(node, node.operand, false);
      if (node.kind === 'selector') {
        const member = body.info.memberOf(node);
        const embedded = member?.kind === 'method' ? member.path.at(-1)?.variable : undefined;
        if (embedded) append(changes, embedded, { body, node, place: node.operand, isStore: false });
        if (member?.kind === 'method') add(node, node.operand, false);
      }
      const callee = node.kind === 'call' ? staticCallee(body, node) : undefined;
      const place = node.kind === 'call' && callee?.site.pkg.importPath === 'sync/atomic' && atomicOperand(body, node);
      if (!place) return;
      atomicOperands.add(place);
      if (factAbout(callee)?.writes) add(node, place, true);
    });
  }
  return changes;
}
