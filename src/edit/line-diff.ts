// Compares two lists of lines. Myers' algorithm costs the square of the number of changes, so the lists are first cut
// at lines that occur once in each, as patience diff does.

import { diffArrays } from 'diff';

/** Lines `start` to `end` of one text, which become lines `newStart` to `newEnd` of another. */
export interface Hunk {
  start: number;
  end: number;
  newStart: number;
  newEnd: number;
}

type Pair = [line: number, newLine: number];

export function hunksBetween(before: string[], after: string[]): Hunk[] {
  const found: Hunk[] = [];
  let [line, newLine] = [0, 0];
  for (const [end, newEnd] of [...anchors(before, after), [before.length, after.length] as Pair]) {
    for (const { added, removed, count } of diffArrays(before.slice(line, end), after.slice(newLine, newEnd))) {
      const hunk = { start: line, newStart: newLine };
      if (!added) line += count;
      if (!removed) newLine += count;
      if (!added && !removed) continue;
      const open = found.at(-1)?.end === hunk.start ? found.pop() : undefined;
      found.push({ ...(open ?? hunk), end: line, newEnd: newLine });
    }
    [line, newLine] = [end + 1, newEnd + 1];
  }
  return found;
}

/** The longest run of lines that are unique in both lists and in the same order. */
function anchors(before: string[], after: string[]): Pair[] {
  const inAfter = uniqueLines(after);
  const pairs = [...uniqueLines(before)].flatMap(([text, line]): Pair[] => {
    const newLine = inAfter.get(text);
    return newLine === undefined ? [] : [[line, newLine]];
  });

  type Link = { pair: Pair; previous: Link | undefined };
  const tails: Link[] = [];
  for (const pair of pairs) {
    let low = 0;
    for (let high = tails.length; low < high;) {
      const middle = (low + high) >> 1;
      if ((tails[middle]?.pair[1] ?? 0) < pair[1]) low = middle + 1;
      else high = middle;
    }
    tails[low] = { pair, previous: tails[low - 1] };
  }
  const run: Pair[] = [];
  for (let link = tails.at(-1); link; link = link.previous) run.push(link.pair);
  return run.reverse();
}

function uniqueLines(lines: string[]): Map<string, number> {
  const places = new Map<string, number>();
  for (const [index, text] of lines.entries()) places.set(text, places.has(text) ? -1 : index);
  return new Map([...places].filter(([, index]) => index >= 0));
}
