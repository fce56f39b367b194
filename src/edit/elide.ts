// The edits that turn the sections of one file into calls of the runtime.

import type { MutexKind, Section, SectionPoint, Span, Strategy } from '../analysis/model.js';
import type { SourceFile, Stmt } from '../go/syntax.js';
import { callSite, type CallSite } from './call-site.js';
import { covers, insert, lineAt, replace, startsLine, type Edit } from './edits.js';
import { freshName, importedName } from './names.js';
import { place, unlabelled, type Placement } from './placement.js';
import { identifiersIn, pathTo, statementsAround } from './tree.js';
import { DEFERRED_CLOSURE, htmMethods, MARKER, portableMethods, STATE } from './vocabulary.js';

export interface Elision {
  section: Section;
  strategy: Strategy;
  kind: MutexKind;
}

/** `qualifier` is what goes before a name of the runtime in this file, such as `optilib.`. */
export function elide(source: SourceFile, elisions: Elision[], qualifier: string): Edit[] {
  const variables: { name: string; scope: Span }[] = [];
  const imported = source.imports.flatMap((decl) => decl.specs.map(importedName));
  const declarations: Edit[] = [];
  const calls: Edit[] = [];

  for (const { section, strategy, kind } of elisions) {
    const [firstLock] = section.locks.map((point) => siteOf(source, point)).sort((a, b) => a.call.start - b.call.start);
    if (!firstLock) throw new Error(`The section at ${section.id} has no lock`);
    const placement = place(source, section, firstLock.call);
    const { scope } = placement;
    const taken = new Set([
      ...imported,
      ...identifiersIn(firstLock.path.slice(0, 1)).map((ident) => ident.name),
      ...variables.filter((other) => other.scope.start < scope.end && scope.start < other.scope.end).map((v) => v.name),
    ]);
    const name = freshName(STATE[strategy].name, (candidate) => taken.has(candidate));
    variables.push({ name, scope });

    if (strategy === 'htm' || !placement.declaringLock) {
      declarations.push(declare(source.text, placement.before, `var ${name} ${qualifier}${STATE[strategy].type}`));
    }
    calls.push(
      ...(strategy === 'htm' ? htmCalls(source, section, kind, name) : portableCalls(source, section, placement, name)),
    );
  }
  // Where both start at one place, the declaration has to come first.
  return [...declarations, ...calls];
}

function siteOf(source: SourceFile, point: SectionPoint): CallSite {
  return callSite(source, point, (method) => method === point.op);
}

function declare(text: string, before: Stmt, declaration: string): Edit {
  if (!startsLine(text, before.start)) return insert(before.start, `${declaration}; `);
  const line = lineAt(text, before.start);
  // A label stands further left than its statement.
  const { indent } = lineAt(text, (unlabelled(before) ?? before).start);
  return insert(line.start, indent + declaration + line.newline);
}

function htmCalls(source: SourceFile, section: Section, kind: MutexKind, variable: string): Edit[] {
  const { lock, unlock } = htmMethods(section.mode, kind);
  const convert = (point: SectionPoint, method: string): Edit[] => {
    const { call } = siteOf(source, point);
    return [
      replace({ start: call.start, end: point.receiver.start }, `${variable}.${method}(${point.pointer ? '' : '&'}`),
      replace(
        { start: point.receiver.end, end: call.end },
        `${point.embeddedPath.map((field) => `.${field}`).join('')})`,
      ),
    ];
  };
  return [
    ...section.locks.flatMap((point) => convert(point, lock)),
    ...section.unlocks.flatMap((point) => convert(point, unlock)),
  ];
}

function portableCalls(source: SourceFile, section: Section, placement: Placement, token: string): Edit[] {
  const { lock, unlock } = portableMethods(section.mode);
  const edits: Edit[] = [];
  for (const point of section.locks) {
    const { call, callee, parent } = siteOf(source, point);
    if (section.mode === 'Lock') edits.push(marker(source, call));
    edits.push(insert(parent.start, `${token} ${call === placement.declaringLock ? ':=' : '='} `));
    edits.push(replace(callee.name, lock));
  }
  for (const point of section.unlocks) {
    const { call, callee, parent } = siteOf(source, point);
    edits.push(replace(callee.name, unlock), replace({ start: call.callee.end, end: call.end }, `(${token})`));
    // A defer statement evaluates its arguments at once, and here the token is not yet assigned.
    if (parent.kind === 'defer' && point.early) {
      edits.push(insert(call.start, DEFERRED_CLOSURE[0]), insert(call.end, DEFERRED_CLOSURE[1]));
    }
  }
  return edits;
}

/** The marker gets a line of its own, but in a one-line function, which it would break up. */
function marker(source: SourceFile, lock: Span): Edit {
  const { text } = source;
  const { start } = unlabelled(statementsAround(source, lock).find((statement) => covers(statement, lock))) ?? lock;
  const line = lineAt(text, start);
  if (startsLine(text, start)) return insert(line.start, line.indent + MARKER + line.newline);

  const lineEnd = { start: line.end, end: line.end + 1 };
  const endsInsideToken =
    pathTo(source, lineEnd).at(-1)?.kind === 'literal' || source.comments.some((comment) => covers(comment, lineEnd));
  return endsInsideToken ? insert(start, MARKER + line.newline + line.indent) : insert(line.end, ` ${MARKER}`);
}
