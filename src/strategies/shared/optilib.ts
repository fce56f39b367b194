// What the strategies that add optilib have in common: room for the runtime, and a variable that carries a section
// from its locks to its unlocks.

import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Body } from '../../analysis/code/bodies.js';
import { firstOf } from '../../analysis/code/collections.js';
import { hasRuntimeHeader } from '../../analysis/code/lock-calls.js';
import type { InFile } from '../../analysis/code/places.js';
import { objection, type Candidate, type Judge, type Objection } from '../../analysis/judge.js';
import type { Piece, Span } from '../../analysis/model.js';
import { lineAt, startsLine } from '../../edit/edits.js';
import { importsOf } from '../../edit/names.js';
import { place, unlabelled, type Placement } from '../../edit/placement.js';
import { runtimeImportPath } from '../../edit/runtime-copy.js';
import { RUNTIME_DIR } from '../../edit/vocabulary.js';
import type { Module, Package } from '../../go/types.js';
import type { DraftEdit } from '../strategy.js';
import { insertIn } from './edits.js';

/** What native/optilib imports. */
export const RUNTIME_IMPORTS = ['runtime', 'sync', 'sync/atomic', 'syscall', 'time', 'unsafe'];

/** `optilib.`, or whatever the file has to call it. */
export function optilibIn({ pkg: { module } }: InFile): Piece {
  return { import: module ? runtimeImportPath(module) : RUNTIME_DIR };
}

export function importsMissingRuntime({ pkg: { module }, file }: InFile): boolean {
  if (!module || importsOf(file, runtimeImportPath(module)).length === 0) return false;
  return !existsSync(join(module.dir, RUNTIME_DIR, 'optilib.go'));
}

export function objectionToRuntimeIn(judge: Judge, at: InFile, node: Span): Objection | undefined {
  const { pkg } = at;
  const isTaken = pkg.module !== undefined && !judge.remember(hasRoomForRuntime, pkg.module);
  const isTooLow = pkg.isStandard && judge.remember(isNeededByRuntime, pkg);
  const text = isTaken ? `is in a module whose ${RUNTIME_DIR} is taken` : 'is in a package that the runtime imports';
  return objection('runtime-import', (isTaken || isTooLow) && { at, node, text });
}

export function objectionToRuntime(judge: Judge, { body, operations }: Candidate): Objection | undefined {
  return firstOf(operations, ({ lock }) => objectionToRuntimeIn(judge, body, lock.call));
}

function hasRoomForRuntime(_: Judge, { dir }: Module): boolean {
  const [internal, runtime] = [join(dir, 'internal'), join(dir, RUNTIME_DIR)];
  const isFreeOrDirectory = (path: string): boolean =>
    lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ?? true;
  if (!isFreeOrDirectory(internal) || !isFreeOrDirectory(runtime) || existsSync(join(internal, 'go.mod'))) return false;
  if (!existsSync(runtime) || readdirSync(runtime).length === 0) return true;
  const main = join(runtime, 'optilib.go');
  return lstatSync(main, { throwIfNoEntry: false })?.isFile() === true && hasRuntimeHeader(readFileSync(main, 'utf8'));
}

function isNeededByRuntime(judge: Judge, pkg: Package): boolean {
  const isImported = ({ importPath }: Package): boolean => RUNTIME_IMPORTS.includes(importPath);
  const isLow = pkg.importPath.startsWith('internal/') || pkg.importPath === 'errors';
  return isImported(pkg) || (isLow && judge.survey.program.importersOf(pkg).some(isImported));
}

/** Where the section's variable can be declared. */
export function placementOf({ body, operations, first }: Candidate): Placement {
  return place(
    body.file,
    operations.map(({ lock }) => lock.call),
    first.lock.call,
  );
}

/** `var variable optilib.Type`, on a line of its own where the statement after it has one. */
export function declareState(body: Body, { before }: Placement, variable: Piece, type: string): DraftEdit {
  const { text } = body.file;
  const declaration = ['var ', variable, ' ', optilibIn(body), type];
  if (!startsLine(text, before.start)) return { ...insertIn(body, before.start, ...declaration, '; '), first: true };
  const line = lineAt(text, before.start);
  // A label stands further left than its statement.
  const { indent } = lineAt(text, (unlabelled(before) ?? before).start);
  return { ...insertIn(body, line.start, indent, ...declaration, line.newline), first: true };
}
