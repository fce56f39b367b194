// A patch that is already in the code.

import { Does } from '../../analysis/calls/effects.js';
import { withoutAddress } from '../../analysis/code/expressions.js';
import { modeOf, operationOf, RUNTIME_METHODS } from '../../analysis/code/lock-calls.js';
import { objection, type Judge } from '../../analysis/judge.js';
import { gapsAround } from '../../edit/tree.js';
import type { Expr, Node } from '../../go/syntax.js';
import { replaceIn } from '../shared/edits.js';
import type { Marker } from '../shared/markers.js';
import {
  allUndone,
  locateCalls,
  notAsWritten,
  violationWithoutSection,
  withoutState,
  type RuntimeCallSite,
  type RuntimeCall,
} from '../shared/optilib-undo.js';
import { objectionToLockWhileBlocked, objectionToShape } from '../shared/section.js';
import type { Undo, Violation } from '../strategy.js';
import { canCommit } from './propose.js';

export function locate(judge: Judge, markers: Marker[]): RuntimeCallSite[] {
  return locateCalls(judge, 'optiLock', markers);
}

export function recheck(judge: Judge, site: RuntimeCallSite): Violation<'old-transaction'>[] {
  const [section] = site.sections;
  if (!section) return violationWithoutSection(site);
  const mode = modeOf(section.first.lock.op);
  const byHand = `Use ${mode} and ${mode.replace('Lock', 'Unlock')} here in place of the Fast calls`;
  const misshapen = objectionToShape(judge, section) ?? objection('unfriendly', section.pairing.faults[0]?.clue);
  if (misshapen) return [{ ...misshapen, level: 'error', byHand }];

  const proof = canCommit(judge, section);
  const abortsOnSwitch = !site.runtime?.files.some(({ text }) => /^const Version = 1\b/m.test(text));
  if (proof.holds) {
    const chain = abortsOnSwitch ? undefined : section.reaches(Does.lock | Does.synchronise | Does.useLibraryState);
    return chain ? [{ level: 'error', reason: 'old-transaction', chain, byHand }] : [];
  }
  if (!abortsOnSwitch || proof.reason === 'nested-lock') return [{ ...proof, level: 'error', byHand }];
  // A transaction that cannot commit runs again under the lock.
  const worse = objectionToLockWhileBlocked(judge, section);
  return [{ ...(worse ?? proof), level: worse ? 'error' : 'note', byHand }];
}

export function undo(judge: Judge, { calls }: RuntimeCallSite): Undo {
  return allUndone(calls.map((call) => restoreCall(judge, call)));
}

const PRIMARY = new Set<Expr['kind']>(['ident', 'selector', 'index', 'call', 'paren', 'assertion']);

function restoreCall(judge: Judge, runtimeCall: RuntimeCall): Undo {
  const { body, call, op } = runtimeCall;
  const { callee } = call;
  const [argument] = call.args;
  if (!argument || callee.kind !== 'selector') return notAsWritten(body, call);

  let receiver = argument.kind === 'unary' && PRIMARY.has(argument.operand.kind) ? argument.operand : argument;
  const embedded = promotedSuffixOf(judge, runtimeCall, argument);
  // The patch does not record whether an embedded mutex was spelt out, so the rest of the file decides.
  const isSpelt = embedded.length > 0 && body.file.text.includes(`.${embedded.at(-1)}.${op}(`);
  for (const field of isSpelt ? [] : embedded.toReversed()) {
    if (receiver.kind === 'selector' && receiver.name.name === field) receiver = receiver.operand;
  }
  const [open, close] = PRIMARY.has(receiver.kind) ? ['', ''] : ['(', ')'];
  const [afterName, inParens] = gapsAround(body.file, '(', callee.end, argument.start);
  const [, afterDot] = gapsAround(body.file, '.', callee.operand.end, callee.name.start);
  const beforeDot = gapsAround(body.file, ',', argument.end, call.end - 1)
    .join('')
    .trimEnd();
  // A line cannot end before the dot.
  const isMultiline = /\/\/|\n/.test(beforeDot);
  const dot = isMultiline ? `.${beforeDot}\n${afterDot}` : `${beforeDot}.${afterDot}`;
  const edits = [
    replaceIn(body, { start: call.start, end: receiver.start }, open),
    replaceIn(body, { start: receiver.end, end: call.end }, `${close}${dot}${op}${afterName}(${inParens})`),
  ];
  return withoutState(body, callee.operand, edits, optiLockUses);
}

function optiLockUses(node: Node): Expr[] {
  const callee = node.kind === 'call' ? node.callee : undefined;
  return callee?.kind === 'selector' && Object.hasOwn(RUNTIME_METHODS.optiLock, callee.name.name)
    ? [callee.operand]
    : [];
}

/** The fields at the end of a call's argument that a plain call would reach by promotion. */
function promotedSuffixOf({ survey: { program } }: Judge, { body, op }: RuntimeCall, argument: Expr): string[] {
  const mutex = withoutAddress(argument);
  const field = mutex.kind === 'selector' ? body.info.entityOf(mutex) : undefined;
  const names: string[] = [];
  let suffix: string[] = [];
  for (let expr: Expr = mutex; expr.kind === 'selector' && body.info.memberOf(expr); expr = expr.operand) {
    names.unshift(expr.name.name);
    const member = program.lookup(body.info.typeOf(expr.operand), op, body.pkg);
    const last = member?.path.slice(-names.length).map(({ variable }) => variable);
    if (member?.kind !== 'method' || !operationOf(member.func) || !last || last.at(-1) !== field) break;
    if (last.map(({ name }) => name).join() === names.join()) suffix = [...names];
  }
  return suffix;
}
