// Turns what the analyses found into the plain data of `model.ts`.

import type { Expr } from '../go/syntax.js';
import { unparen } from '../go/walk.js';
import { withoutAddress } from '../analysis/code/expressions.js';
import { modeOf, operationOf, type LockCall } from '../analysis/code/lock-calls.js';
import { byPosition, lineOf, positionIn, quote, stepsOf } from '../analysis/code/places.js';
import type { Mutex, Point, Section, SectionPoint, Span, Verdict, Warning } from '../analysis/model.js';
import type { Family } from '../analysis/mutexes/families.js';
import { REASONS } from '../analysis/reasons.js';
import type { Candidate, Judge, Objection } from '../analysis/judge.js';
import { embeddedPathOf } from './htm/proof.js';
import { objectionsTo } from './verdicts.js';
import { linesOf } from '../analysis/sections/extent.js';
import type { Operation } from '../analysis/sections/lock-graph.js';
import type { Pairing } from '../analysis/sections/pairing.js';
import { warningsAbout } from '../analysis/warnings/find.js';

function spanOf({ start, end }: Span): Span {
  return { start, end };
}

export function describePoint(dir: string, { body, call, op }: LockCall): Point {
  const callee = unparen(call.callee);
  return { ...positionIn(dir, body, callee.kind === 'selector' ? callee.name.start : call.start), op };
}

export function describeSection(judge: Judge, candidate: Candidate): Section {
  const { dir } = judge.survey.program;
  const { body, first, pairing, family, patched } = candidate;
  const { file, line, column } = describePoint(dir, first.lock);
  const id = `${file}:${line}:${column}`;
  const objections = objectionsTo(judge, candidate);
  return {
    file,
    line,
    column,
    id,
    function: body.name,
    functionLines: { first: lineOf(body, body.node.start), last: lineOf(body, body.node.end) },
    package: body.pkg.importPath,
    mutex: family?.id ?? id,
    text: quote(body, first.lock.call.callee),
    mode: modeOf(first.lock.op),
    locks: pairing.locks.map((operation) => describeOperation(judge, pairing, operation)),
    unlocks: pairing.unlocks.map((operation) => describeOperation(judge, pairing, operation)),
    lines: linesOf(pairing),
    inTestFile: body.file.isTest,
    strategies: { htm: verdictOf(dir, objections.htm), portable: verdictOf(dir, objections.portable) },
    ...(patched && { patched }),
  };
}

function verdictOf(dir: string, objection: Objection | undefined): Verdict {
  if (!objection) return { eligible: true };
  const { reason, chain } = objection;
  return { eligible: false, reason, message: REASONS[reason].message, chain: stepsOf(dir, chain) };
}

function describeOperation(
  judge: Judge,
  { reachedUnlocked }: Pairing,
  { lock, action, node }: Operation,
): SectionPoint {
  return {
    ...describePoint(judge.survey.program.dir, lock),
    call: spanOf(lock.call),
    receiver: spanOf(lock.receiver),
    embeddedPath: lock.patched === 'htm' ? promotedSuffixOf(judge, lock) : (embeddedPathOf(judge, lock) ?? []),
    pointer: lock.target.pointer,
    deferred: action === 'defer',
    ...(action === 'defer' && reachedUnlocked.has(node) && { early: true }),
  };
}

/** The fields at the end of an `htm` call's argument that a plain call would reach by promotion. */
function promotedSuffixOf({ survey: { program } }: Judge, { body, receiver, op }: LockCall): string[] {
  const mutex = withoutAddress(receiver);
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

export function describeMutex(judge: Judge, { id, name, declaration, origins, calls }: Family): Mutex {
  const { dir } = judge.survey.program;
  const type = judge.survey.program.infoOf(declaration.file).typeOf(declaration.node);
  const declared = type.kind === 'named' ? type.decl : undefined;
  return {
    ...positionIn(dir, declaration, declaration.node.start),
    id,
    name,
    kind: declared?.name === 'RWMutex' ? 'RWMutex' : 'Mutex',
    package: declaration.pkg.importPath,
    mentions: origins
      .filter(({ pkg }) => pkg.module)
      .map((origin) => ({ ...positionIn(dir, origin, origin.node.start), span: spanOf(origin.node) }))
      .sort(byPosition),
    converted: declared !== undefined && declared.site?.pkg.importPath !== 'sync',
    uses: calls
      .map((call) => ({ ...describePoint(dir, call), function: call.body.name, package: call.body.pkg.importPath }))
      .sort(byPosition),
  };
}

export function describeWarnings(judge: Judge, candidate: Candidate): Warning[] {
  return warningsAbout(judge, candidate).flatMap(({ id, message, chain }) => {
    const steps = stepsOf(judge.survey.program.dir, chain);
    return steps.slice(0, 1).map(({ file, line, column }) => ({ file, line, column, id, message, chain: steps }));
  });
}
