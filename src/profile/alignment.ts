// Maps the lines that a function had when a profile was recorded to those that it has today. A profile from production
// is often a few commits old. Its calls serve as anchors: a frame that calls `Lock` must be on a line that says so.

import type { Declared } from './sources.js';

/** A call that the profile saw. `line` is where it would be today if only the whole function had moved. */
export interface SeenCall {
  line: number;
  callee: string;
}

interface Anchor {
  line: number;
  offset: number;
}

/** Today's line for an old one; two, if it lies between anchors that moved apart; none, if the code is gone. */
export type Alignment = { hasChanged: boolean; linesFor(line: number): number[] };

const MOST_ANCHORS = 200;

function patternFor(callee: string): RegExp {
  // A patch, or a change of mode, renames a lock call but leaves it in its place.
  const name = /Unlock$/.test(callee) ? '\\w*Unlock' : /Lock$/.test(callee) ? '\\w*Lock' : callee;
  return new RegExp(`(^|[^\\p{L}\\p{N}_])${name}\\s*[([]`, 'u');
}

export function align({ source, first, last }: Declared, calls: SeenCall[]): Alignment {
  const lines = Array.from({ length: last - first + 1 }, (_, i) => first + i);
  const isInside = (line: number): boolean => first <= line && line <= last;
  let hasLostLock = false;
  const anchors = calls.slice(0, MOST_ANCHORS).flatMap(({ line, callee }) => {
    const pattern = patternFor(callee);
    const places = lines.filter((at) => pattern.test(source.code(at)) && (at > first || first === last));
    hasLostLock ||= /^R?Lock$/.test(callee) && !lines.some((at) => /lock/i.test(source.code(at)));
    // A deferred call is seen at a return, and a function value under another name.
    const isDeferred = places.some((at) => /^defer\b/.test(source.code(at)));
    return places.length === 0 || isDeferred ? [] : [{ line, places }];
  });
  if (hasLostLock) return { hasChanged: true, linesFor: () => [] };

  const isCallAt = (line: number): boolean => isInside(line) && source.code(line).includes('(');
  const misplaced = anchors.filter(({ line, places }) => !places.includes(line));
  // One call in the wrong place may be another function of the same name, reached through a value.
  const hasChanged = misplaced.length > 1 || misplaced.some(({ line }) => !isCallAt(line) || anchors.length < 4);
  const chain = hasChanged ? longestChain(anchors.toSorted((a, b) => a.line - b.line)) : [];
  return {
    hasChanged,
    linesFor(line) {
      const before = chain.findLast((anchor) => anchor.line <= line);
      const after = chain.find((anchor) => anchor.line >= line);
      const offsets = new Set([before?.offset ?? 0, after?.offset ?? before?.offset ?? 0]);
      return [...offsets].map((offset) => line + offset).filter((at) => isInside(at) && source.code(at) !== '');
    },
  };
}

/** The most anchors that keep their order, and of those the ones that move least against each other. */
function longestChain(anchors: { line: number; places: number[] }[]): Anchor[] {
  const chains: { anchors: Anchor[]; strain: number }[] = [{ anchors: [], strain: 0 }];
  const best = (among: typeof chains): (typeof chains)[number] | undefined =>
    among.reduce<(typeof chains)[number] | undefined>(
      (a, b) => (a && (a.anchors.length - b.anchors.length || b.strain - a.strain) >= 0 ? a : b),
      undefined,
    );
  for (const { line, places } of anchors) {
    const longer = places.flatMap((place) => {
      const offset = place - line;
      const options = chains.flatMap(({ anchors: earlier, strain }) => {
        const last = earlier.at(-1);
        const keepsOrder = !last || (last.line === line ? last.offset === offset : last.line + last.offset < place);
        const added = Math.abs(offset - (last?.offset ?? 0));
        return keepsOrder ? [{ anchors: earlier, strain: strain + added }] : [];
      });
      const chosen = best(options);
      return chosen ? [{ anchors: [...chosen.anchors, { line, offset }], strain: chosen.strain }] : [];
    });
    chains.push(...longer);
  }
  return best(chains)?.anchors ?? [];
}
