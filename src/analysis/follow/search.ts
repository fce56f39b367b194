// Looks for one kind of action in a section and in all that it certainly calls. The proofs ask what a section might
// do. This asks what it does, so it says nothing where it does not know.

import { qualifiedName, type Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import type { Clue } from '../code/places.js';
import { actionsOf, type Action } from './actions.js';
import { framesCalledAt } from './calls.js';
import { Frame } from './frame.js';
import type { Hold, Relation } from './hold.js';

export interface Found<Detail> {
  /** From the section down to the action. */
  chain: Clue[];
  detail: Detail;
  /** Some condition lies on the way to it. */
  isConditional: boolean;
}

export interface Question<Detail> {
  /** Whether a callee that is given this place is worth entering. */
  matters(hold: Hold, relation: Relation): boolean;
  at(frame: Frame, action: Action): { clue: Clue; detail: Detail } | undefined;
  /** Whether what the same function did earlier makes a finding harmless, or doubtful. */
  isExcusedBy(frame: Frame, earlier: Action[], action: Action): boolean;
}

const DEEPEST_CALL = 8;

/** Callees' answers, by question and mutex, then by function and arguments. */
type Answers = Map<string, { found?: Found<unknown> }>;
const answersByFamily = new WeakMap<object, Map<object, Map<Body, Answers>>>();

export function search<Detail>(hold: Hold, question: Question<Detail>): Found<Detail> | undefined {
  const byQuestion = answersByFamily.get(hold.family) ?? new Map<object, Map<Body, Answers>>();
  answersByFamily.set(hold.family, byQuestion);
  const byBody = ensure(byQuestion, question, () => new Map<Body, Answers>());
  const isGlobal = hold.path.root.role === 'global';
  const route = [isGlobal ? hold.path.root : undefined, ...(isGlobal ? hold.path.steps : hold.mutexSteps)];
  const prefix = `${hold.body.file.onHost || hold.body.file.path} ${route.map((step) => step?.name).join('.')}`;

  const inCallee = (frame: Frame, depth: number): Found<Detail> | undefined => {
    const matters = [...frame.values.values()].some(
      ({ relation, callable }) => callable ?? (relation && question.matters(hold, relation)),
    );
    if (!matters && !isGlobal) return undefined;
    const answers = ensure(byBody, frame.body, (): Answers => new Map());
    const key = `${prefix} ${frame.key}`;
    if (!answers.has(key)) {
      const answer: { found?: Found<Detail> } = {};
      answers.set(key, answer);
      answer.found = among(frame, actionsOf(frame.body), depth);
    }
    return answers.get(key)?.found as Found<Detail> | undefined;
  };

  const at = (frame: Frame, action: Action, depth: number): Found<Detail> | undefined => {
    const direct = question.at(frame, action);
    if (direct) return { chain: [direct.clue], detail: direct.detail, isConditional: false };
    const { node } = action;
    for (const callee of node.kind === 'call' && depth < DEEPEST_CALL ? framesCalledAt(frame, node) : []) {
      const found = inCallee(callee, depth + 1);
      const text = `calls ${qualifiedName(callee.body, frame.body.pkg)}`;
      if (found) return { ...found, chain: [{ at: frame.body, node, text }, ...found.chain] };
    }
    return undefined;
  };

  const among = (frame: Frame, actions: Action[], depth: number): Found<Detail> | undefined => {
    for (const [i, action] of actions.entries()) {
      const found = action.when === 'go' ? undefined : at(frame, action, depth);
      if (!found || !frame.mayRun(action)) continue;
      const earlier = action.when === 'defer' ? actions.filter((other) => other !== action) : actions.slice(0, i);
      if (question.isExcusedBy(frame, earlier, action)) continue;
      const outside = depth === 0 ? hold.conditionOfLock : undefined;
      return { ...found, isConditional: found.isConditional || action.condition !== outside };
    }
    return undefined;
  };

  return among(Frame.ofSection(hold), hold.actions, 0);
}
