import type { Node } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { Does } from '../calls/effects.js';
import { parametersOf } from '../code/bodies.js';
import { quote, stepsOf } from '../code/places.js';
import { walkStep } from '../flow/graph.js';
import type { Action } from '../follow/actions.js';
import { changeAt, type Change } from '../follow/changes.js';
import { Frame } from '../follow/frame.js';
import { holdOf, type Hold } from '../follow/hold.js';
import { search, type Question } from '../follow/search.js';
import type { Candidate, Judge } from '../judge.js';
import { fieldsUsedBy } from '../warnings/guarded.js';
import type { SectionWork } from './model.js';

const ANY_WRITE: Question<Change> = { matters: () => true, at: changeAt, isExcusedBy: () => false };
const LONGEST_CHAIN = 4;

export function workOf(judge: Judge, candidate: Candidate): SectionWork | undefined {
  const hold = judge.remember(holdOf, candidate);
  if (!hold) return undefined;
  const { dir } = judge.survey.program;
  const write = search(hold, ANY_WRITE);
  const wait = candidate.reaches(Does.block);
  const used = judge.remember(fieldsUsedBy, candidate);
  const isData = (field: Variable): boolean => used.has(field) && !hold.mutexSteps.includes(field);
  const { body } = candidate;
  const func = body.node.kind === 'funcDecl' ? body.info.entityOf(body.node.name) : undefined;
  const entry = onlyEntry(hold);
  return {
    access: write ? (onlyCounts(hold) ? 'counts' : 'writes') : hold.actions.some(isCall(hold)) ? 'unknown' : 'reads',
    ...(write && { write: stepsOf(dir, write.chain.slice(0, LONGEST_CHAIN)), alwaysWrites: !write.isConditional }),
    ...(wait && { wait: stepsOf(dir, wait.slice(0, LONGEST_CHAIN)) }),
    returnsData: parametersOf(body).results.some(({ type }) => type.kind !== 'named' || type.decl.name !== 'error'),
    callers: (func?.kind === 'func' && judge.survey.callCounts.get(func)) || 0,
    fields: hold.ownerFields.filter(isData).map(({ name }) => name),
    ...(entry && { entry }),
  };
}

function isCall({ body }: Hold): (action: Action) => boolean {
  return ({ node }) => node.kind === 'call' && !['builtin', 'conversion'].includes(body.info.targetOf(node).kind);
}

/** Every change is `++`, `--`, `+=` or `-=` on an integer outside any map, and nothing is called. */
function onlyCounts(hold: Hold): boolean {
  const frame = Frame.ofSection(hold);
  const adds = (action: Action): boolean => {
    const { node } = action;
    const change = changeAt(frame, action);
    if (!change) return !isCall(hold)(action);
    const isAddition = node.kind === 'assign' && (node.op === '+=' || node.op === '-=');
    const target = node.kind === 'incDec' ? node.operand : isAddition ? node.left[0] : undefined;
    const type = target && hold.judge.survey.program.underlying(hold.body.info.typeOf(target));
    return change.detail.kind === 'store' && type?.kind === 'basic' && type.name.includes('int');
  };
  return hold.actions.every(adds);
}

function onlyEntry(hold: Hold): SectionWork['entry'] {
  const { body, candidate, judge } = hold;
  const frame = Frame.ofSection(hold);
  const entries: { map: string; key: string }[] = [];
  const visit = (node: Node): void => {
    if (node.kind !== 'index' && node.kind !== 'range') return;
    const isMap = judge.survey.program.underlying(body.info.typeOf(node.operand)).kind === 'map';
    if (!isMap || frame.relationOf(node.operand)?.kind !== 'inside') return;
    const [key] = node.kind === 'index' ? node.indices : [];
    entries.push({ map: quote(body, node.operand), key: key && key.kind !== 'literal' ? quote(body, key) : '' });
  };
  for (const part of candidate.parts) walkStep(part, visit);
  const [first] = entries;
  return first?.key && entries.every(({ key }) => key === first.key) ? first : undefined;
}
