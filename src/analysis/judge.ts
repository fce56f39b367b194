// What the rules are given: the analyses of the whole program, and one section with what runs inside it.

import type { Node } from '../go/syntax.js';
import { PROVED, refuted, type Proof } from './answer.js';
import { Callees } from './calls/callees.js';
import type { Effect } from './calls/effects.js';
import { CallResolver } from './calls/invocations.js';
import { Summaries } from './calls/summaries.js';
import type { Body } from './code/bodies.js';
import { ensure } from './code/collections.js';
import type { LockCall, LockTarget, Origin, RuntimeApi, Wrapper } from './code/lock-calls.js';
import type { Clue } from './code/places.js';
import { Writes } from './memory/writes.js';
import type { AnalyzeOptions } from './model.js';
import { findFamilies, type Family } from './mutexes/families.js';
import type { ReasonId } from './reasons.js';
import { partsOf } from './sections/extent.js';
import { findPairings, operationsOf } from './sections/find.js';
import { buildLockGraph, type Operation } from './sections/lock-graph.js';
import type { Pairing } from './sections/pairing.js';
import { onlyCalledByName } from './sections/wrapper-uses.js';
import type { Survey } from './survey.js';

/** Why a rule says no. A rule that is met returns nothing. */
export interface Objection {
  reason: ReasonId;
  chain: Clue[];
}

export function objection(reason: ReasonId, chain: Clue | Clue[] | false | undefined): Objection | undefined {
  return chain ? { reason, chain: [chain].flat() } : undefined;
}

export function provedUnless(found: Objection | undefined, otherwise: Proof = PROVED): Proof {
  return found ? refuted(found.reason, found.chain) : otherwise;
}

export class Candidate {
  readonly body: Body;
  readonly operations: Operation[];
  /** Set when it calls optilib. */
  readonly elided?: RuntimeApi;
  private ownEffects?: Effect[];
  private ownParts?: Node[];

  constructor(
    private readonly summaries: Summaries,
    readonly pairing: Pairing,
    /** Its first lock, or its first unlock when it has no lock. */
    readonly first: Operation,
    /** Absent when the mutex is declared where the analysis cannot see. */
    readonly family: Family | undefined,
  ) {
    this.body = pairing.graph.body;
    this.operations = operationsOf(pairing);
    this.elided = this.operations.find(({ lock }) => lock.elided)?.lock.elided;
  }

  get parts(): Node[] {
    return (this.ownParts ??= partsOf(this.pairing));
  }

  get effects(): Effect[] {
    return (this.ownEffects ??= this.summaries.effectsOfParts(this.body, this.parts));
  }

  /** The chain of calls to something inside the section that does one of `bits`. */
  reaches(bits: number, matches?: (effect: Effect) => boolean): Effect[] | undefined {
    return this.summaries.does(this.effects) & bits ? this.summaries.find(this.effects, bits, matches) : undefined;
  }
}

export class Judge {
  readonly summaries: Summaries;
  readonly writes: Writes;
  readonly families: ReadonlyMap<Origin, Family>;
  private readonly candidates = new Map<Body, Candidate[]>();
  private readonly memos = new Map<unknown, Map<unknown, { value: unknown }>>();

  constructor(
    readonly survey: Survey,
    readonly options: AnalyzeOptions,
    readonly wrappers: Wrapper[] = [],
  ) {
    const { program, bodies, values } = survey;
    const calls = new CallResolver(program, new Callees(program, bodies, values));
    this.summaries = new Summaries(program, calls);
    this.writes = new Writes({ program, bodies, calls, summaries: this.summaries });
    this.families = findFamilies(survey);
    // The calls of such a wrapper stand for the operation inside it.
    const replaced = new Set(onlyCalledByName(survey, wrappers).map(({ inner }) => inner.call));
    for (const family of replaced.size > 0 ? new Set(this.families.values()) : [])
      family.calls = family.calls.filter(({ call }) => !replaced.has(call));
  }

  readonly mayAlias = (a: LockTarget, b: LockTarget): boolean => this.survey.ledger.pointsTo.mayAlias(a, b);

  familyOf({ target }: LockCall): Family | undefined {
    return target.origin && this.families.get(target.origin);
  }

  candidatesIn(body: Body): Candidate[] {
    return ensure(this.candidates, body, () => {
      const graph = buildLockGraph(this.survey, body);
      return (graph ? findPairings(graph, this.mayAlias) : []).flatMap((pairing) => {
        const [first] = operationsOf(pairing);
        return first ? [new Candidate(this.summaries, pairing, first, this.familyOf(first.lock))] : [];
      });
    });
  }

  /** The candidate that the call belongs to. A deferred function literal's call belongs to the function around it. */
  candidateOf({ body, call }: LockCall): Candidate | undefined {
    const byCall = (owner: Body): Map<Node, Candidate> => this.remember(indexByCall, owner);
    return (body.parent && byCall(body.parent).get(call)) ?? byCall(body).get(call);
  }

  /** Asks a question about one subject only once. */
  remember<Subject, Answer>(question: (judge: Judge, subject: Subject) => Answer, subject: Subject): Answer {
    const answers = ensure(this.memos, question, () => new Map<unknown, { value: unknown }>());
    return ensure(answers, subject, () => ({ value: question(this, subject) })).value as Answer;
  }
}

function indexByCall(judge: Judge, body: Body): Map<Node, Candidate> {
  return new Map(
    judge.candidatesIn(body).flatMap((found) => found.operations.map(({ lock }) => [lock.call, found] as const)),
  );
}
