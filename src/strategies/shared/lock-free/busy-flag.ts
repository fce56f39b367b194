// A busy flag lifts rules 8 and 9 for a section that stores at most once. The section sets it before its first store
// or synchronising step, and clears it just before it unlocks. A reader tests it before and after its load.

import { encloses, type Body } from '../../../analysis/code/bodies.js';
import { clueAt, sourceOf, type Clue } from '../../../analysis/code/places.js';
import { accessesTo, isEmbedded, type Access } from '../../../analysis/fields/accesses.js';
import { ownerOfMutex } from '../../../analysis/fields/guards.js';
import { variableOf } from '../../../analysis/code/expressions.js';
import { holdAt, isExclusive, isSteady } from '../../../analysis/fields/holds.js';
import { parentsOf } from '../../../analysis/fields/mentions.js';
import { stepsFollowing, stretchOfSection } from '../../../analysis/fields/order.js';
import { stepAt } from '../../../analysis/fields/steps.js';
import type { FlowNode } from '../../../analysis/flow/graph.js';
import type { Candidate } from '../../../analysis/judge.js';
import { lineAt, startsLine } from '../../../edit/edits.js';
import { binds, identifiersIn, nodesIn, statementsAround } from '../../../edit/tree.js';
import type { Node, Stmt } from '../../../go/syntax.js';
import type { Variable } from '../../../go/types.js';
import { unparen } from '../../../go/walk.js';
import type { DraftEdit } from '../../strategy.js';
import { insertIn, removeIn } from '../edits.js';
import type { Scene } from './field.js';
import { between, declarationOf, isAloneOnItsLines, linesAbove, listOf, oneLinerAround } from './text.js';
import { signalIn, type Writer } from './writers.js';

/** The flag as the section's function would write it, such as `c.itemsBusy`. */
export function flagIn({ body, first: { lock } }: Candidate, { guard }: Scene, name: string): string {
  const receiver = unparen(lock.receiver);
  if (!guard.siblings) return name;
  const owner = lock.path.length === 0 && receiver.kind === 'selector' ? receiver.operand : receiver;
  return `${sourceOf(body, owner)}.${name}`;
}

/** Whether `flagIn` means the flag of the locked struct all through the section. */
export function canNameFlag({ judge, guard }: Scene, section: Candidate): boolean {
  const { body, parts, first } = section;
  const { receiver, path } = first.lock;
  const names = new Set(identifiersIn([receiver]).map(({ name }) => name));
  const isHidden = [...names].some((name) => parts.some((part) => binds(part, name)));
  const namesMutex = (path.at(-1)?.variable ?? variableOf(body, receiver)) === guard.mutex;
  return namesMutex && !isHidden && isSteady(judge, body, ownerOfMutex(first.path), parts);
}

export function declareFlag({ judge, guard: { mutex } }: Scene, name: string): DraftEdit | undefined {
  const { site } = mutex;
  const declaration = isEmbedded(mutex) ? site.node : declarationOf(judge, mutex);
  const line = declaration && lineAt(site.file.text, declaration.end);
  if (!declaration || !line || !/^\s*(\/\/.*)?$/.test(between(site, declaration.end, line.end))) return undefined;
  const keyword = /^var\s/.test(line.text) ? 'var ' : '';
  if (!keyword && !startsLine(site.file.text, declaration.start)) return undefined;
  const comment = ` // set while a writer is at work, so that readers take the lock${line.newline}`;
  return insertIn(site, line.next, `${line.indent}${keyword}${name} `, { import: 'sync/atomic' }, `Bool${comment}`);
}

/** The steps that the flag has to be set for. */
function busyStepsOf(scene: Scene, { section, stores }: Writer): FlowNode[] {
  const { judge } = scene;
  const { body, parts } = section;
  // A deferred call runs after the store, so it has to come after the deferred clearing, which then runs later still.
  const signals = parts.filter(
    (part) => (part.kind === 'defer' && stores.length > 0) || signalIn(scene, { body, parts: [part] }),
  );
  return [
    ...new Set([...stores.map(({ step }) => step), ...signals.flatMap((part) => stepAt(judge, body, part) ?? [])]),
  ];
}

/** It is set as late as it can be, so that a reader that falls back and hits does not keep it set for the others. */
export function setFlagIn(scene: Scene, writer: Writer, name: string): DraftEdit[] | undefined {
  const { section } = writer;
  const { body, pairing, first } = section;
  const stretch = stretchOfSection(section);
  const busy = busyStepsOf(scene, writer).flatMap(({ syntax }) => syntax ?? []);
  const isDeferred = pairing.unlocks.every(({ action }) => action === 'defer');
  const hasJumps = nodesIn([body.node]).some((node) => node.kind === 'branch' && node.op === 'goto');
  if (first.lock.op !== 'Lock' || body.pkg !== scene.guard.mutex.site.pkg || pairing.locks.length > 1 || hasJumps)
    return undefined;
  if (
    oneLinerAround(body, first.lock.call) ??
    (!isDeferred && pairing.unlocks.some(({ action }) => action === 'defer'))
  )
    return undefined;

  if (!canNameFlag(scene, section)) return undefined;

  const start = statementAhead(body, busy, first.lock.call);
  const arrivals = pairing.arrivals.filter(({ node }) => node.syntax && start && encloses(start, node.syntax));
  const lockSteps = section.operations.flatMap(({ action, node }) => (action === 'release' ? [] : (node.syntax ?? [])));
  if (!start || !startsLine(body.file.text, start.start) || lockSteps.some((each) => each.end > start.start))
    return undefined;
  if (arrivals.length === 0 || !isHeldAt(section, start)) return undefined;

  const flag = flagIn(section, scene, name);
  if (isDeferred) return [linesAbove(body, start.start, [`${flag}.Store(true)`, `defer ${flag}.Store(false)`])];
  const inside = arrivals.map(({ node }) => node);
  const later = new Set([...inside, ...stepsFollowing(stretch, inside)]);
  const unlocks = pairing.unlocks
    .filter(({ node }) => node.previous.some((step) => later.has(step)))
    .flatMap(({ node }) => node.syntax ?? []);
  if (!unlocks.every((unlock) => listOf(body, unlock) && isAloneOnItsLines(body, unlock))) return undefined;
  return [
    linesAbove(body, start.start, [`${flag}.Store(true)`]),
    ...unlocks.map((unlock) => linesAbove(body, unlock.start, [`${flag}.Store(false)`])),
  ];
}

/** The innermost statement that every path passes on its way to any of the nodes, outside the section's loops. */
function statementAhead(body: Body, nodes: Node[], lock: Node): Stmt | undefined {
  const [earliest, ...others] = nodes.toSorted((a, b) => a.start - b.start);
  if (!earliest) return undefined;
  const isLoop = (node: Node): boolean => (node.kind === 'for' || node.kind === 'range') && !encloses(node, lock);
  const loops = parentsOf(body, earliest).filter(isLoop);
  return statementsAround(body.file, earliest, [...others, ...loops]).find((statement) =>
    encloses(statement, earliest),
  );
}

/** Whether the statement's first step runs with the lock held on every path. */
function isHeldAt({ pairing: { graph, arrivals, reachedUnlocked } }: Candidate, statement: Stmt): boolean {
  const steps = graph.nodes.filter(({ syntax }) => syntax && encloses(statement, syntax));
  const [head] = steps.toSorted((a, b) => (a.syntax?.start ?? 0) - (b.syntax?.start ?? 0));
  return head !== undefined && !reachedUnlocked.has(head) && arrivals.some(({ node }) => node === head);
}

interface FlagUse {
  access: Access;
  /** Absent for a load. */
  store?: { statement: Node; sets: boolean };
}

/** Gives the first use that no patch would write, if there is one. */
export function usesOfFlag({ judge, guard }: Scene, flag: Variable): FlagUse[] | Clue {
  const accesses = accessesTo(judge, flag);
  if (!accesses.known) return accesses.why[0] ?? clueAt(flag.site, flag.site.node, 'has unknown uses');
  const uses: FlagUse[] = [];
  for (const access of accesses.value.filter(({ node }) => node !== flag.site.node)) {
    const { body, node, parents } = access;
    const [, call, statement] = parents;
    const method = call?.kind === 'call' ? between(body, node.end, call.end) : '';
    const sets = method === '.Store(true)';
    const isStatement = statement?.kind === 'expr' || (statement?.kind === 'defer' && !sets);
    const hold = isStatement && (sets || method === '.Store(false)') ? holdAt(judge, guard, access) : undefined;
    if (method === '.Load()') uses.push({ access });
    else if (statement && hold?.section && isExclusive(hold)) uses.push({ access, store: { statement, sets } });
    else return clueAt(body, call ?? node, 'is not how a busy flag is set or cleared under its lock');
  }
  return uses;
}

/** A step of a patched section that needs the flag, and may run while it is clear. */
export function unflaggedStepIn(scene: Scene, writer: Writer, uses: FlagUse[]): Clue | undefined {
  const { section } = writer;
  const { body } = section;
  const stretch = stretchOfSection(section);
  const stores = uses.flatMap(({ access, store }) => {
    const step = store && access.body === body ? stepAt(scene.judge, body, store.statement) : undefined;
    return store && step && stretch.steps.has(step) ? [{ ...store, step }] : [];
  });
  const sets = stores.filter((store) => store.sets).map(({ step }) => step);
  const clears = stores.filter((store) => !store.sets);
  const early = clears.find(({ statement, step }) =>
    statement.kind === 'defer'
      ? !step.previous.every((previous) => sets.includes(previous)) || !section.parts.includes(statement)
      : [...stepsFollowing(stretch, [step])].some(({ syntax }) => syntax) ||
        section.pairing.unlocks.some(({ action }) => action === 'defer'),
  );
  if (early) return clueAt(body, early.statement, 'clears the flag before the section ends');
  const unflagged = stepsFollowing(stretch, stretch.entries, (_, to) => !sets.includes(to));
  const step = busyStepsOf(scene, writer).find((each) => unflagged.has(each));
  return step?.syntax && clueAt(body, step.syntax, 'may run before the busy flag is set');
}

export function removeFlag({ judge }: Scene, flag: Variable, uses: FlagUse[]): DraftEdit[] {
  const { site } = flag;
  const line = lineAt(site.file.text, (declarationOf(judge, flag) ?? site.node).start);
  return [
    removeIn(site, { start: line.start + line.indent.length, end: line.end }),
    ...uses.flatMap(({ access, store }) => (store ? [removeIn(access.body, store.statement)] : [])),
  ];
}
