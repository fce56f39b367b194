// Whether gocc may, and can, edit the places that a patch touches.

import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Module, Package } from '../../go/types.js';
import { firstOf } from '../../analysis/code/collections.js';
import { ignoreDirective } from '../../analysis/code/directives.js';
import { hasRuntimeHeader } from '../../analysis/code/lock-calls.js';
import type { Clue, InFile } from '../../analysis/code/places.js';
import type { Span } from '../../analysis/model.js';
import { objection, type Judge, type Objection } from '../../analysis/judge.js';

/** What native/optilib imports. */
export const RUNTIME_IMPORTS = ['runtime', 'sync', 'sync/atomic', 'syscall', 'time', 'unsafe'];

export function isEditable(judge: Judge, at: InFile, node: Span): Objection | undefined {
  const here = (text: string): Clue => ({ at, node, text });
  const { pkg, file } = at;
  return (
    objection('ignored', ignoreDirective(at, node)) ??
    objection('generated', file.isGenerated && here('is in a generated file')) ??
    objection('generated', lstatSync(file.path).isSymbolicLink() && here('is in a file that is a symbolic link')) ??
    objection('unreadable-package', unreadableFile(pkg, at, node)) ??
    objection(
      'runtime-import',
      pkg.module &&
        !judge.remember(hasRoomForRuntime, pkg.module) &&
        here('is in a module whose internal/optilib is taken'),
    ) ??
    objection(
      'runtime-import',
      pkg.isStandard && isNeededByRuntime(judge, pkg) && here('is in a package that the runtime imports'),
    )
  );
}

export function unreadableFile(pkg: Package, at: InFile, node: Span): Clue | undefined {
  return firstOf(pkg.unreadable, ({ path, line }) => ({
    at,
    node,
    text: `may be used by ${basename(path)}, which fails to parse at line ${line}`,
  }));
}

function hasRoomForRuntime(_: Judge, { dir }: Module): boolean {
  const [internal, runtime] = [join(dir, 'internal'), join(dir, 'internal', 'optilib')];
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
