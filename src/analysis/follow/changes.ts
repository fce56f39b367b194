// What an action changes in the value that owns the mutex.

import type { Call, Expr } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { assignedBy, fullName, staticCallee, variableOf, withoutPointer } from '../code/expressions.js';
import { quote, type Clue } from '../code/places.js';
import type { Action } from './actions.js';
import type { Frame } from './frame.js';
import type { PathStep } from './paths.js';

export interface Change {
  /** `state` is a value of the standard library that changes when it is used, such as a list. */
  kind: 'map' | 'store' | 'state';
  /** The owner's field, or the global, that leads to it. */
  field: Variable;
  /** The whole way from the owner. */
  steps: PathStep[];
}

/** Methods that change their receiver, and functions that change their first argument. */
const CHANGES_STATE: [RegExp, string][] = [
  [/^container\/list\.List\.(Move|Push|Insert|Remove|Init)/, 'changes the list'],
  [/^container\/heap\.(Init|Fix|Push|Pop|Remove)$/, 'changes the heap'],
  [/^sort\.(Sort|Stable|Slice|SliceStable|Strings|Ints|Float64s)$|^slices\.(Sort|Sort\w*Func|Reverse)$/, 'reorders'],
  [/^maps\.(Copy|DeleteFunc|Insert)$/, 'changes the map'],
  [/^math\/rand(\/v2)?\.Rand\./, 'advances the generator'],
  [/^(bytes\.Buffer|strings\.Builder)\.(Write|Read|Reset|Truncate|Next|Grow)/, 'changes the buffer'],
  [/^bufio\.(Reader|Writer|Scanner)\.(Write|Read|Reset|Flush|Peek|Discard|Scan)/, 'changes the buffer'],
  [/^hash\.Hash(32|64)?\.(Write|Reset)$/, 'changes the hash'],
];

export function changeAt(frame: Frame, { node }: Action): { clue: Clue; detail: Change } | undefined {
  const { body } = frame;
  const owned = (place: Expr, kind: Change['kind'], verb: string): { clue: Clue; detail: Change } | undefined => {
    const relation = frame.relationOf(place);
    const steps = relation?.kind === 'inside' ? relation.steps : [];
    const field = steps.find((step) => step.kind === 'variable' && step !== frame.hold.mutexSteps[0]);
    if (field?.kind !== 'variable' || frame.hold.isMutex(relation)) return undefined;
    return { clue: { at: body, node, text: `${verb} ${quote(body, place)}` }, detail: { kind, field, steps } };
  };
  const isMap = (expr: Expr): boolean =>
    frame.hold.judge.survey.program.underlying(body.info.typeOf(expr)).kind === 'map';

  for (const target of assignedBy(body, node).map(unparen)) {
    // Assigning a local that points into the owner changes only the local.
    if (node.kind !== 'call' && target.kind === 'ident' && variableOf(body, target)?.role !== 'global') continue;
    // `copy(b.data[offset:], p)` picks its part of a slice as an index does.
    if (target.kind === 'slice' && target.bounds.length > 0) continue;
    const container = node.kind === 'call' ? target : target.kind === 'index' ? target.operand : undefined;
    const change =
      container && isMap(container) ? owned(container, 'map', 'changes the map') : owned(target, 'store', 'assigns');
    if (change) return change;
  }
  if (node.kind !== 'call') return undefined;
  const target = body.info.targetOf(node);
  const subject = target.kind === 'method' ? target.receiver : node.args[0];
  const name = standardName(frame, node);
  const verb = name && CHANGES_STATE.find(([pattern]) => pattern.test(name))?.[1];
  return verb && subject ? owned(subject, 'state', verb) : undefined;
}

function standardName({ body }: Frame, call: Call): string | undefined {
  const func = staticCallee(body, call);
  if (func) return func.site.pkg.isStandard ? fullName(func) : undefined;
  const target = body.info.targetOf(call);
  if (target.kind !== 'method' || target.member.kind !== 'abstractMethod') return undefined;
  const type = withoutPointer(body.info.typeOf(target.receiver));
  const home = type.kind === 'named' ? type.decl.site?.pkg : undefined;
  return type.kind === 'named' && home?.isStandard
    ? `${home.importPath}.${type.decl.name}.${target.member.name}`
    : undefined;
}
