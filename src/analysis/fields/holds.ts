// Whether a guard is held at some point: by a section of the same function, or on entry, because every caller of the
// helper holds it. This is only as good as `openHoldOf`: a stray unlock could end any hold early.

import type { Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { declares, type Body } from '../code/bodies.js';
import { firstOf } from '../code/collections.js';
import { modeOf, releases } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import type { Candidate, Judge } from '../judge.js';
import type { Family } from '../mutexes/families.js';
import { accessPathOf, keyOf, rootStep } from '../sections/access-path.js';
import { sectionOf } from '../sections/stray-unlocks.js';
import { laterElementWriteTo, laterWriteTo } from './fixed.js';
import { guardOf, ownerOfField, ownerOfMutex, type Guard, type Owner } from './guards.js';
import { isAssignedOnce, isLocal, isPrivate, localAccessesTo } from './locals.js';
import { callersOf, parentsOf, type Mention } from './mentions.js';
import { operandsOf } from './operands.js';
import { stepAt } from './steps.js';

/** A node that runs with the guard held, and how it comes to be. */
export interface Hold {
  body: Body;
  node: Node;
  owner: Owner;
  /** The section of `body` that the node is in. */
  section?: Candidate;
  /** Without a section: the calls of `body`. A call from within its own recursion is left out. */
  callers: Hold[];
  isRecursive?: true;
}

const DEEPEST_CALL = 8;

export function holdAt(judge: Judge, guard: Guard, { body, node }: Mention): Hold | undefined {
  const owner = ownerOfField(judge, guard, body, node);
  return owner && new HoldFinder(judge, guard).at(body, node, owner, false);
}

/** The hold, and all those that lead to it. */
export function withCallers(hold: Hold): Hold[] {
  const all = new Set([hold]);
  for (const { callers } of all) for (const caller of callers) all.add(caller);
  return [...all];
}

export function isExclusive(hold: Hold): boolean {
  return withCallers(hold).every(({ section }) => !section || modeOf(section.first.lock.op) === 'Lock');
}

/** A lock or unlock that belongs to no section of this guard, or a way for unseen code in the module to make one. */
export function openHoldOf(judge: Judge, family: Family): Clue | undefined {
  const { calls, handedOut, exported, declaration, origins } = family;
  if (family.unreadable) return clueAt(declaration, declaration.node, 'may be locked by a file that does not parse');
  if (handedOut && handedOut !== exported) return handedOut;
  const { ledger, doubts } = judge.survey;
  const [doubt] = origins.flatMap((origin) =>
    [...ledger.of(origin).holders].flatMap((name) => doubts.about(name, origin.pkg)),
  );
  return (
    doubt ??
    firstOf(calls, (call) => {
      const problem = (text: string): Clue => clueAt(call.body, call.call, text);
      if (call.op.startsWith('Try')) return problem('can tell that a writer is under way');
      const section = sectionOf(judge, call);
      if (!section)
        return problem(releases(call.op) ? 'ends a hold that began elsewhere' : 'starts a hold that ends elsewhere');
      return guardOf(judge, section) ? undefined : problem('reaches the mutex through a pointer');
    })
  );
}

export function sectionsOf(judge: Judge, family: Family, guard: Guard): Candidate[] {
  const sections = new Set(family.calls.flatMap((call) => sectionOf(judge, call) ?? []));
  return [...sections].filter((section) => guardOf(judge, section) === guard);
}

/** Whether the way to the owner leads to the same struct all through `parts`. */
export function isSteady(judge: Judge, body: Body, { variables, steps }: Owner, parts: Node[]): boolean {
  const { program } = judge.survey;
  // An element of unknown origin, as in `shards[i]` for a local `shards`, may be replaced.
  const isIndexed = steps.some((step) => step.startsWith('['));
  return variables.every((variable) => {
    const type = program.underlying(variable.type);
    const holdsPointers = 'element' in type && program.underlying(type.element).kind !== 'struct';
    const hasLooseElements = isIndexed && holdsPointers;
    if (type.kind === 'pointer' && holdsPointers && program.underlying(type.element).kind !== 'array') return false;
    if (type.kind === 'struct' && !isIndexed) return true;
    if (isLocal(variable)) return !hasLooseElements && keepsItsValue(judge, body, variable, parts);
    if (type.kind === 'struct' || (type.kind === 'array' && !holdsPointers)) return true;
    return (
      !laterWriteTo(judge, variable) &&
      !(hasLooseElements && type.kind !== 'array' && laterElementWriteTo(judge, variable))
    );
  });
}

export function keepsItsValue(judge: Judge, body: Body, local: Variable, parts: Node[]): boolean {
  if (isAssignedOnce(judge, body, local) && local.role === 'param') return true;
  const isAssignedThere = localAccessesTo(judge, body, local).some(({ kind, node }) => {
    const step = kind === 'load' ? undefined : stepAt(judge, body, node)?.syntax;
    return step !== undefined && parts.includes(step);
  });
  return isPrivate(judge, body, local) && !isAssignedThere;
}

class HoldFinder {
  private readonly entered: { body: Body; key: string }[] = [];
  private readonly finished = new Map<string, Hold[] | undefined>();
  private metRecursion = false;

  constructor(
    private readonly judge: Judge,
    private readonly guard: Guard,
  ) {}

  /** With `isCall`, the question is about the time when the call runs, which `go` and `defer` put off. */
  at(body: Body, node: Node, owner: Owner, isCall: boolean): Hold | undefined {
    const step = stepAt(this.judge, body, node);
    const [parent] = isCall ? parentsOf(body, node) : [];
    if (!step || parent?.kind === 'go') return undefined;
    const section = this.judge.candidatesIn(body).find((candidate) => {
      const arrivals = candidate.pairing.arrivals.filter((arrival) => arrival.node === step);
      if (arrivals.length === 0 || candidate.pairing.reachedUnlocked.has(step)) return false;
      return this.locks(candidate, owner) && (parent?.kind !== 'defer' || arrivals.every(({ deferred }) => deferred));
    });
    if (section) return { body, node, owner, section, callers: [] };
    const callers = this.onEntry(body, owner);
    return callers && { body, node, owner, callers, ...(this.metRecursion && { isRecursive: true }) };
  }

  private locks(section: Candidate, owner: Owner): boolean {
    const { judge } = this;
    return (
      guardOf(judge, section) === this.guard &&
      sectionOf(judge, section.first.lock) === section &&
      keyOf(ownerOfMutex(section.first.path).steps) === keyOf(owner.steps) &&
      isSteady(judge, section.body, owner, section.parts)
    );
  }

  private onEntry(body: Body, owner: Owner): Hold[] | undefined {
    const key = `${body.file.path}:${body.node.start} ${keyOf(owner.steps)}`;
    if (this.finished.has(key)) return this.finished.get(key);
    if (this.entered.some((entry) => entry.key === key)) {
      this.metRecursion = true;
      return [];
    }
    const keepsOwner = owner.variables.every((each) => !isLocal(each) || isAssignedOnce(this.judge, body, each));
    if (this.entered.length === DEEPEST_CALL || !keepsOwner || !isSteady(this.judge, body, owner, [])) return undefined;
    this.entered.push({ body, key });
    const holds = body.parent ? this.aroundLiteral(body, body.parent, owner) : this.atCallers(body, owner);
    this.entered.pop();
    const answer = holds?.every((hold) => hold !== undefined) ? holds : undefined;
    this.finished.set(key, answer);
    return answer;
  }

  /** Only a literal that is called where it stands is followed. */
  private aroundLiteral(literal: Body, parent: Body, owner: Owner): (Hold | undefined)[] | undefined {
    const [call] = parentsOf(parent, literal.node);
    if (call?.kind !== 'call' || call.callee !== literal.node) return undefined;
    return owner.variables.some((each) => declares(literal, each)) ? undefined : [this.at(parent, call, owner, true)];
  }

  private atCallers(helper: Body, owner: Owner): (Hold | undefined)[] | undefined {
    const [root, ...others] = owner.variables;
    if (others.some(isLocal)) return undefined;
    return callersOf(this.judge, helper)?.map(({ body, call }) => {
      if (!root || !isLocal(root)) return this.at(body, call, owner, true);
      const operand = operandsOf(body, call, helper).find(({ parameter }) => rootStep(parameter) === owner.steps[0]);
      const given = operand?.parameter.type.kind === 'pointer' && accessPathOf(body, operand.expr, operand.embedded);
      if (!given || !given.pure) return undefined;
      const steps = [...given.steps, ...owner.steps.slice(1)];
      return this.at(body, call, { steps, variables: [...given.variables, ...others] }, true);
    });
  }
}
