// Maps the lines that a function had when a profile was recorded to those that it has today. A profile from production
// is often a few commits old. Its calls serve as anchors: a frame that calls `Lock` must be on a line that says so.

import { ensure } from '../analysis/code/collections.js';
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

/** Classes of Unicode are slow to compile, so they stay out of each callee's pattern. */
const ENDS_IN_NAME = /[\p{L}\p{N}_]$/u;

function testForCallOf(callee: string): (code: string) => boolean {
  // A patch, or a change of mode, renames a lock call but leaves it in its place.
  const name = /Unlock$/.test(callee) ? '\\w*Unlock' : /Lock$/.test(callee) ? '\\w*Lock' : callee;
  const pattern = new RegExp(`${name}\\s*[([]`, 'gu');
  return (code) =>
    code.search(pattern) >= 0 &&
    [...code.matchAll(pattern)].some(({ index }) => !ENDS_IN_NAME.test(code.slice(0, index)));
}

export function align({ source, first, last }: Declared, calls: SeenCall[]): Alignment {
  const lines = Array.from({ length: last - first + 1 }, (_, i) => first + i);
  const isInside = (line: number): boolean => first <= line && line <= last;
  const placesByCallee = new Map<string, number[]>();
  const placesOf = (callee: string): number[] => {
    const hasCall = testForCallOf(callee);
    return lines.filter((at) => hasCall(source.code(at)) && (at > first || first === last));
  };
  let hasLostLock = false;
  const anchors = calls.slice(0, MOST_ANCHORS).flatMap(({ line, callee }) => {
    const places = ensure(placesByCallee, callee, () => placesOf(callee));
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

interface Chain {
  anchors: Anchor[];
  strain: number;
}

function better(a: Chain | undefined, b: Chain): Chain {
  return a && (a.anchors.length - b.anchors.length || b.strain - a.strain) >= 0 ? a : b;
}

/** The most anchors that keep their order, and of those the ones that move least against each other. */
function longestChain(anchors: { line: number; places: number[] }[]): Anchor[] {
  const chains: Chain[] = [{ anchors: [], strain: 0 }];
  for (const { line, places } of anchors) {
    const longer = places.flatMap((place) => {
      const offset = place - line;
      let chosen: Chain | undefined;
      for (const { anchors: earlier, strain: before } of chains) {
        const last = earlier.at(-1);
        const keepsOrder = !last || (last.line === line ? last.offset === offset : last.line + last.offset < place);
        const strain = before + Math.abs(offset - (last?.offset ?? 0));
        if (keepsOrder) chosen = better(chosen, { anchors: earlier, strain });
      }
      return chosen ? [{ anchors: [...chosen.anchors, { line, offset }], strain: chosen.strain }] : [];
    });
    chains.push(...longer);
  }
  return chains.reduce(better).anchors;
}
