// The edits that put a hit path in front of its section.

import type { HitPath } from '../../../analysis/hit-paths/find.js';
import type { Judge } from '../../../analysis/judge.js';
import { lineAt, startsLine } from '../../../edit/edits.js';
import type { DraftEdit } from '../../strategy.js';
import { forSection, insertIn } from '../edits.js';
import { markerText } from '../markers.js';
import { decode, line, linesOf } from './layout.js';
import { wrapping } from './skip.js';
import { writeHitPath, type Reader } from './write.js';

export const HIT_PATH_VERSION = 1;
/** The detail of the marker above a helper's copy. */
export const HELPER_COPY = 'helper';

export function hitPathEdits(judge: Judge, path: HitPath, reader: Reader): DraftEdit[] | undefined {
  const { body, lock, section } = path;
  const { text } = body.file;
  const written = startsLine(text, lock.start) ? writeHitPath(judge.survey.program, path, reader) : undefined;
  const wrapped = path.resumption ? wrapping(body, lock, path.resumption) : [];
  if (!written || !wrapped) return undefined;
  const marker = (original: string, detail?: string): string =>
    markerText(reader.word, HIT_PATH_VERSION, `a copy of ${original} that only reads. Change both together.`, detail);

  const { start, indent, newline } = lineAt(text, lock.start);
  const copy = linesOf([line(marker('the section below')), ...written.statements], indent);
  const helpers = written.helpers.map(({ original, declaration }) => {
    const last = lineAt(original.file.text, original.node.end);
    const lines = ['', '', marker(original.name.replace(/.*\./, ''), HELPER_COPY), ...linesOf([declaration], '')];
    return insertIn(original, last.end, ...decode(lines.join(last.newline)));
  });
  const front = [...copy, '', ...(written.opening ?? []).map((each) => indent + each), ''].join(newline);
  return forSection(section, [{ ...insertIn(body, start, ...decode(front)), first: true }, ...wrapped, ...helpers]);
}
