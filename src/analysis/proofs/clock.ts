// Two sections can order themselves by the clock, as the holder of a lease and the one who reclaims it do. No
// analysis can always tell that from a look at an expiry date, so a section that reads the clock rests on an assumption.
// It is refused all the same where the assumption is in doubt:
//
//   if time.Now().After(l.until) { return l.data }                // hands the memory over
//   if time.Now().Before(l.until) { for range l.data { … } }      // in another section: still uses it

import type { Expr, Node } from '../../go/syntax.js';
import type { Package, Variable } from '../../go/types.js';
import { PROVED, refuted, type Proof } from '../answer.js';
import { isAssumed } from '../assumptions.js';
import { Does } from '../calls/effects.js';
import type { Body } from '../code/bodies.js';
import { append, firstOf } from '../code/collections.js';
import { variableOf } from '../code/expressions.js';
import { clueAt, type Clue } from '../code/places.js';
import type { Judge } from '../judge.js';
import { effectsIn, nodesIn, type Code } from './code.js';

export function isNotOrderedByClock(judge: Judge, code: Code): Proof {
  const reading = judge.summaries.search(effectsIn(judge, code), Does.readClock);
  const chain = reading.known ? reading.value : reading.why;
  if (!chain) return PROVED;
  if (!isAssumed('clock', judge.options.assume)) return refuted('synchronises', chain);
  const lease = handOverIn(judge, code);
  return lease ? refuted('synchronises', [...chain, ...lease]) : { holds: true, assumes: ['clock'] };
}

function handOverIn(judge: Judge, { body, parts }: Code): Clue[] | undefined {
  const given = [...nodesIn(parts)].flatMap((node) =>
    node.kind === 'return' ? node.results : node.kind === 'assign' ? node.right : [],
  );
  return firstOf(given, (expr) => {
    const variable = sharedReferenceIn(judge, body, expr);
    const use =
      variable &&
      judge
        .remember(usesByTheClock, body.pkg)
        .get(variable)
        ?.find(({ at }) => at !== body);
    return use && [clueAt(body, expr, 'may be handed over once its time is up'), use];
  });
}

/** Where sections that read the clock look into a slice, a map or what a pointer leads to. */
function usesByTheClock(judge: Judge, pkg: Package): Map<Variable, Clue[]> {
  const uses = new Map<Variable, Clue[]>();
  const sections = [...judge.survey.lockCalls.keys()].flatMap((body) =>
    body.pkg === pkg ? judge.candidatesIn(body) : [],
  );
  for (const { body, parts, effects } of sections) {
    if (!(judge.summaries.does(effects) & Does.readClock)) continue;
    for (const node of nodesIn(parts)) {
      const container = containerOf(node);
      const variable = container && sharedReferenceIn(judge, body, container);
      if (variable) append(uses, variable, clueAt(body, container, 'is used until then'));
    }
  }
  return uses;
}

function containerOf(node: Node): Expr | undefined {
  const looksInto = node.kind === 'range' || node.kind === 'index' || node.kind === 'star' || node.kind === 'selector';
  return looksInto ? node.operand : undefined;
}

function sharedReferenceIn({ survey: { program } }: Judge, body: Body, expr: Expr): Variable | undefined {
  const variable = variableOf(body, expr);
  if (variable?.role !== 'field' && variable?.role !== 'global') return undefined;
  return ['slice', 'map', 'pointer'].includes(program.underlying(variable.type).kind) ? variable : undefined;
}
