// What limited an analysis, for its `notes`.

import type { Program } from '../go/program.js';
import { inertDirectives } from './code/directives.js';
import { lineOf, relativePath } from './code/places.js';
import type { Note } from './model.js';

/** @param unlistedPoints the lock calls in files that are not built here */
export function notesOn(program: Program, unlistedPoints: number): Note[] {
  const unlisted = `Files for other platforms or build tags count in every proof, but their lock points (${unlistedPoints}) are not listed.`;
  return [
    ...unreadableFiles(program),
    ...directivesWithNoEffect(program),
    ...(unlistedPoints > 0 ? [{ message: unlisted }] : []),
    ...program.notes.map((message) => ({ message })),
  ];
}

function unreadableFiles({ packages, dir }: Program): Note[] {
  return packages.flatMap(({ unreadable }) =>
    unreadable.map(({ path, line, message }) => ({
      message: `This file cannot be parsed, so its package is left alone: ${message}`,
      file: relativePath(dir, path),
      line,
    })),
  );
}

function directivesWithNoEffect(program: Program): Note[] {
  return program.packages.flatMap((pkg) =>
    pkg.files.flatMap((file) =>
      inertDirectives({ pkg, file }, program.infoOf(file)).map(({ start }) => ({
        message:
          'This //gocc:ignore has no effect. Put it on the line of a lock call, a mutex or a function, or directly above that line.',
        file: relativePath(program.dir, file.path),
        line: lineOf({ pkg, file }, start),
      })),
    ),
  );
}
