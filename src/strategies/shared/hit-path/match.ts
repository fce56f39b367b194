// Whether a hit path is still a copy of its original. It is cut again from the original as that is today, and the two
// are compared token by token. Whether the copy is safe is another question, which its strategy asks of it as of any
// other reader.

import type { Node } from '../../../go/syntax.js';
import type { Body } from '../../../analysis/code/bodies.js';
import { sourceOf } from '../../../analysis/code/places.js';
import { cutSection, type HitPath, type HitPathRules } from '../../../analysis/hit-paths/find.js';
import type { StepInPath } from '../../../analysis/hit-paths/prune.js';
import type { Judge } from '../../../analysis/judge.js';
import type { Piece, Span } from '../../../analysis/model.js';
import type { Violation } from '../../strategy.js';
import { decode, line, linesOf, type Statement } from './layout.js';
import type { HitPathSite } from './locate.js';
import { writeHitPath, type Reader, type WrittenHitPath } from './write.js';

const TOKEN = /\/\/.*|\/\*[^]*?\*\/|`[^`]*`|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[\p{L}\p{N}_]+|[^\s;]/gu;
const NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;

/**
 * The cut of the original that gives this copy, if there is one.
 * @param rules those that the strategy would cut it by today, if it can tell them on patched code
 */
export function matchingPath(
  judge: Judge,
  site: HitPathSite,
  reader: Reader,
  rules?: HitPathRules,
): HitPath | undefined {
  const { original, copies, wrapper } = site;
  if (!original) return undefined;
  // The analysis may permit more by now than when the copy was made, or less. So the copy itself says where to cut.
  const asCopied = { ...rulesOf(site), skips: rules?.skips, mayAlwaysHit: reader.onlyWhile !== undefined };
  const narrowed = rules && {
    ...asCopied,
    permits: (step: StepInPath) => asCopied.permits(step) && rules.permits(step),
  };
  for (const each of [rules ?? [], narrowed ?? [], asCopied].flat()) {
    for (const onlyLikely of [false, true]) {
      const path = cutSection(
        judge,
        original,
        { ...each, copies },
        { onlyLikely, resumes: wrapper !== undefined },
      )?.path;
      const written = path && writeHitPath(judge.survey.program, path, reader);
      if (written && isWrittenAt(site, path, written)) return path;
    }
  }
  return undefined;
}

/** The violation of a copy that does not match. */
export function staleCopy({ body, node, original }: HitPathSite): Violation {
  const text = original
    ? 'starts a copy that differs from the section below it'
    : 'starts a copy with no section right below it';
  return { level: 'error', reason: 'stale-copy', chain: [{ at: body, node, text }], byHand: REMOVE_BY_HAND };
}

export const REMOVE_BY_HAND = 'Delete the copy, from its marker to the next blank line';

/** Rules that permit what the copy has in it. */
function rulesOf({ body, copy, helpers }: HitPathSite): HitPathRules {
  const wordsOf = (text: string): string =>
    ` ${tokensOf(text)
      .filter((token) => /^[\p{L}\p{N}_"'`]/u.test(token))
      .join(' ')} `;
  const copied = wordsOf(
    [sourceOf(body, copy), ...helpers.map((helper) => sourceOf(helper.body, helper.body.node))].join('\n'),
  );
  const isCopied = (at: Body, part: Node): boolean =>
    valuesIn(part).every((span) => copied.includes(wordsOf(sourceOf(at, span))));
  return {
    permits: ({ body: at, parts }) => parts.every((part) => isCopied(at, part)),
    mayCopy: () => helpers.length > 0,
    mayGuard: (type) => copied.includes(wordsOf(type)),
  };
}

/** The parts of a step that a copy keeps as they are. */
function valuesIn(part: Node): Span[] {
  if (part.kind === 'assign') return [...part.left.filter(({ kind }) => kind !== 'ident'), ...part.right];
  if (part.kind === 'var') return part.values;
  return part.kind === 'range' || part.kind === 'typeSwitch' ? [part.operand] : [part];
}

function isWrittenAt({ body, copy, wrapper, helpers }: HitPathSite, path: HitPath, written: WrittenHitPath): boolean {
  const names = new Map<string, string>();
  // A hit skips all that is in the `if`, so that must be the section and no more.
  if (wrapper && (wrapper.otherwise ?? wrapper.then.statements.at(-1) !== path.resumption?.unlock)) return false;
  const front = [...written.statements, ...(written.opening ?? []).map(line)];
  const isCopy = isSameCode(front, sourceOf(body, { start: copy.start, end: path.lock.start }), names);
  return (
    isCopy &&
    written.helpers.every(({ name, declaration }) => {
      const found = helpers.find(
        ({ body: { node } }) => node.kind === 'funcDecl' && node.name.name === names.get(keyOf(name)),
      );
      return found !== undefined && isSameCode([declaration], sourceOf(found.body, found.body.node), names);
    })
  );
}

/** A name that the editor chose may be any, so long as it is the same each time. */
function isSameCode(statements: Statement[], source: string, names: Map<string, string>): boolean {
  const actual = tokensOf(source);
  let at = 0;
  const isNext = (piece: Piece): boolean => {
    if (typeof piece === 'string') return tokensOf(piece).every((token) => token === actual[at++]);
    const name = actual[at++] ?? '';
    if (!names.has(keyOf(piece))) names.set(keyOf(piece), name);
    return NAME.test(name) && names.get(keyOf(piece)) === name && (!('import' in piece) || actual[at++] === '.');
  };
  return decode(linesOf(statements, '').join('\n')).every(isNext) && at === actual.length;
}

function keyOf(piece: Piece): string {
  return JSON.stringify(piece);
}

function tokensOf(text: string): string[] {
  const tokens = text.replaceAll('\r', '').match(TOKEN) ?? [];
  return tokens.filter((token) => !token.startsWith('//') && !token.startsWith('/*'));
}
