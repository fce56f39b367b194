// Whether gocc may, and can, edit the places that a patch touches.

import { lstatSync } from 'node:fs';
import { basename } from 'node:path';
import { firstOf } from '../../analysis/code/collections.js';
import { ignoreDirective } from '../../analysis/code/directives.js';
import type { Clue, InFile } from '../../analysis/code/places.js';
import { objection, type Judge, type Objection } from '../../analysis/judge.js';
import type { Span } from '../../analysis/model.js';
import type { GoFile, Package } from '../../go/types.js';

export function objectionToEditing(judge: Judge, at: InFile, node: Span): Objection | undefined {
  const here = (text: string): Clue => ({ at, node, text });
  const { pkg, file } = at;
  return (
    objection('ignored', ignoreDirective(at, node)) ??
    objection('generated', file.isGenerated && here('is in a generated file')) ??
    objection('generated', judge.remember(isLink, file) && here('is in a file that is a symbolic link')) ??
    objection('unreadable-package', unreadableFile(pkg, at, node))
  );
}

function isLink(_: Judge, { path }: GoFile): boolean {
  return lstatSync(path).isSymbolicLink();
}

export function unreadableFile(pkg: Package, at: InFile, node: Span): Clue | undefined {
  return firstOf(pkg.unreadable, ({ path, line }) => ({
    at,
    node,
    text: `may be used by ${basename(path)}, which fails to parse at line ${line}`,
  }));
}
