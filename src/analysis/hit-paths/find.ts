// Finds a section's hit path: the paths from its lock to an exit that a strategy permits.

import type { Call, Node, Stmt } from '../../go/syntax.js';
import type { Func } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { functionOf, parametersOf, type Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import { isInterface, staticCallee, variableOf } from '../code/expressions.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { Candidate, Judge } from '../judge.js';
import type { Span } from '../model.js';
import { everyNodeOf } from './locals.js';
import { Pruner, type Detour, type Pruning, type Region, type StepInPath } from './prune.js';
import { resumptionOf, type Resumption } from './resume.js';
import { alwaysHits, flatten, withHelpers, type Attempt } from './steps.js';
import { usualTypesOf } from './usual-type.js';

export interface HitPath extends Attempt {
  section: Candidate;
  /** The statement that takes the lock. The copy goes in front of it. */
  lock: Stmt;
  /** The original defers its unlock straight after the lock, so a panic in the copy has to let go too. */
  defersUnlock: boolean;
  /** Set when a hit skips the original and goes on after it. */
  resumption?: Resumption;
}

export interface HitPathRules {
  permits(step: StepInPath): boolean;
  /** Whether this helper may be copied. Without it, no helper is. */
  mayCopy?(helper: Body): boolean;
  /** Whether an interface may be tested for this type. Without it, none is. */
  mayGuard?(type: string): boolean;
  /** Whether a hit may skip the original, where it cannot return. */
  mayResume?: boolean;
  /** Whether the strategy added this statement to the original, and the copy goes without it. */
  skips?: (statement: Stmt) => boolean;
  /** For a copy that can miss for a reason of the strategy's own, and so is of use with nothing cut from it. */
  mayAlwaysHit?: boolean;
  /** Kept from section to section, for rules that judge a helper alike in each. */
  helperCuts?: HelperCuts;
  /** The hit paths that the section's file already has. */
  copies?: Span[];
}

export type HelperCuts = Map<Body, Map<string, { attempt?: Attempt }>>;

/** Past this, a maintainer would not want to keep two copies in step. */
const MOST_STEPS = 24;
const DEEPEST_HELPER = 3;

/** One of the ways to cut a section. */
export interface Cut {
  onlyLikely: boolean;
  resumes: boolean;
}

export function findHitPath(judge: Judge, section: Candidate, rules: HitPathRules): HitPath | undefined {
  for (const resumes of rules.mayResume ? [false, true] : [false]) {
    for (const onlyLikely of [false, true]) {
      const found = cutSection(judge, section, rules, { onlyLikely, resumes });
      if (!found?.isWorthwhile) break;
      if (sizeOf(found.path) <= MOST_STEPS) return found.path;
    }
  }
  return undefined;
}

/** The hit path, whether or not it is worth having. */
export function cutSection(
  judge: Judge,
  section: Candidate,
  rules: HitPathRules,
  { onlyLikely, resumes }: Cut,
): { path: HitPath; isWorthwhile: boolean } | undefined {
  const start = regionOf(section);
  if (!start || (resumes && start.defersUnlock)) return undefined;
  const { region: whole, ...rest } = start;
  const { copies = [] } = rules;
  const resumed = resumes ? resumptionOf(section.body, whole.statements, whole.releases, copies) : undefined;
  if (resumes && !resumed) return undefined;
  const region: Region = { ...whole, copies, ...(resumed && { statements: resumed.statements, end: 'unlock' }) };
  const resumption = resumed?.resumption;

  const pruner = new Pruner(new Detours(judge, rules, onlyLikely), region);
  const attempt = pruner.attempt();
  const isWhole = alwaysHits(attempt.steps);
  if (attempt.steps.length === 0 || (isWhole && !rules.mayAlwaysHit)) return undefined;
  if (resumption) {
    const canResume = flatten(attempt.steps).some((step) => step.kind === 'exit' && step.resumes);
    if (!canResume || !resumption.hoisted.every((variable) => attempt.locals.isIsolated(variable))) return undefined;
  }
  const outputs = resumption ? [...resumption.usedLater] : parametersOf(section.body).results;
  const isWorthwhile =
    isWhole || pruner.likelihood.isWorthwhile(attempt.steps, everyNodeOf(region.statements), outputs);
  return { path: { ...attempt, ...rest, section, resumption }, isWorthwhile };
}

function sizeOf(path: HitPath): number {
  const steps = withHelpers(path).flatMap((attempt) => flatten(attempt.steps));
  const tails = everyNodeOf(steps.flatMap((step) => (step.kind === 'release' ? step.tail : [])));
  const isStatement = ({ kind }: Node): boolean => /^(expr|assign|if|for|range|return|var|go|defer|send)$/.test(kind);
  return steps.filter(({ kind }) => kind !== 'scope').length + tails.filter(isStatement).length;
}

function regionOf({
  body,
  pairing,
}: Candidate): (Pick<HitPath, 'lock' | 'defersUnlock'> & { region: Region }) | undefined {
  const [only, ...others] = pairing.locks;
  const [lock, block] = [only?.node.syntax, functionOf(body)?.body];
  if (lock?.kind !== 'expr' || !block || others.length > 0 || pairing.faults.length > 0) return undefined;
  if (!only?.path.pure) return undefined;
  if (pairing.arrivals.some(({ held, deferred }) => deferred && !held)) return undefined;
  const nodes = everyNodeOf([block]);
  // A goto may not jump over the variables that a copy declares.
  if (nodes.some((node) => node.kind === 'branch' && node.op === 'goto')) return undefined;
  const list = nodes.flatMap(statementListsOf).find((statements) => statements.includes(lock));
  if (!list) return undefined;

  const after = list.slice(list.indexOf(lock) + 1);
  const defersUnlock = pairing.unlocks.some(({ action, node }) => action === 'defer' && node.syntax === after[0]);
  const releases = pairing.unlocks.flatMap(({ action, node }) =>
    action === 'release' && node.syntax ? node.syntax : [],
  );
  const statements = after.slice(defersUnlock ? 1 : 0);
  const end = list === block.statements ? 'function' : undefined;
  const region: Region = { body, statements, end, releases: new Set(releases) };
  return { lock, defersUnlock, region };
}

export function statementListsOf(node: Node): Stmt[][] {
  if (node.kind === 'block') return [node.statements];
  return 'clauses' in node ? node.clauses.map(({ body }) => body) : [];
}

class Detours implements Pruning {
  private readonly helperCuts: HelperCuts;
  private depth = 0;

  constructor(
    private readonly judge: Judge,
    private readonly rules: HitPathRules,
    readonly onlyLikely: boolean,
  ) {
    this.helperCuts = rules.helperCuts ?? (new Map() as HelperCuts);
  }

  get program(): Pruning['program'] {
    return this.judge.survey.program;
  }

  permits(step: StepInPath): boolean {
    return this.rules.permits(step);
  }

  skips(statement: Stmt): boolean {
    return this.rules.skips?.(statement) ?? false;
  }

  detourAround(body: Body, call: Call): Detour | undefined {
    const callee = unparen(call.callee);
    if (this.depth === DEEPEST_HELPER || dependsOnPlatform(body, callee)) return undefined;
    const target = body.info.targetOf(call);
    const named = staticCallee(body, call);
    if (named) {
      const isPlainCall = callee.kind === 'ident' || (callee.kind === 'selector' && !body.info.isType(callee.operand));
      const helper = isPlainCall ? this.helperFor(body, call, named) : undefined;
      return helper && { helper };
    }
    if (target.kind !== 'method' || callee.kind !== 'selector' || target.member.path.length > 0) return undefined;
    const receiver = callee.operand;
    const face = body.info.typeOf(receiver);
    if (!this.rules.mayGuard || !isInterface(this.program, face) || !variableOf(body, receiver)) return undefined;

    for (const { text, method } of usualTypesOf(this.judge, body, face, callee.name.name)) {
      if (!this.rules.mayGuard(text)) continue;
      const guard = { kind: 'guard' as const, receiver, type: text };
      const uncut = this.within(method, (pruner) => pruner.uncut());
      if (uncut) return { guard: { ...guard, method: uncut } };
      const helper = this.helperFor(body, call, method);
      if (helper) return { guard, helper };
    }
    return undefined;
  }

  /** A copy is not exported, so it has to be in the caller's package. */
  private helperFor(caller: Body, call: Call, func: Func): Detour['helper'] {
    const body = this.judge.survey.bodies.ofFunc(func);
    if (body === caller || body.pkg !== caller.pkg || !this.rules.mayCopy?.(body)) return undefined;
    const cuts = ensure(this.helperCuts, body, () => new Map<string, { attempt?: Attempt }>());
    const { attempt: helper } = ensure(cuts, `${this.depth} ${this.onlyLikely}`, () => ({
      attempt: this.within(func, (pruner) => {
        const attempt = pruner.attempt();
        return pruner.likelihood.hitsIn(attempt.steps).length > 0 && !alwaysHits(attempt.steps) ? attempt : undefined;
      }),
    }));
    return helper && { kind: 'helper', call, helper };
  }

  private within<T>(func: Func, ask: (pruner: Pruner) => T): T | undefined {
    const block = func.site.node.body;
    if (!block || func.variants) return undefined;
    const body = this.judge.survey.bodies.ofFunc(func);
    this.depth++;
    const answer = ask(new Pruner(this, { body, statements: block.statements, end: 'function', releases: new Set() }));
    this.depth--;
    return answer;
  }
}
