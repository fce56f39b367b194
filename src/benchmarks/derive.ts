// Derives parallel benchmarks by putting each timed loop under RunParallel, in place. They go into binaries of their
// own, so the serial rows measure the user's code exactly as it is written.

import { posix } from 'node:path';
import { positionOf } from '../go/position.js';
import type { Edit } from '../edit/edits.js';
import type { FileChange } from '../edit/patch.js';
import { findTimedLoops, type TimedLoop } from './loops.js';
import { splice, withSyntax } from './source.js';

/** A derived binary prints this once it has run a derived loop. */
export const DERIVED_MARK = 'gocc-derived';

export interface DerivedLoop {
  /** The same before and after a patch: the file, and the loop's place among that file's loops. */
  id: string;
  file: string;
  firstLine: number;
  lastLine: number;
}

export interface Derivation {
  changes: FileChange[];
  loops: DerivedLoop[];
}

const SUPPORT = `
import (
	goccRuntime "runtime"
	goccSync "sync"
	goccAtomic "sync/atomic"
	goccTesting "testing"
)

type goccPB = goccTesting.PB

var goccAnnounce goccSync.Once

func goccKeep(values ...interface{}) { goccRuntime.KeepAlive(values) }

func goccParallel(b *goccTesting.B, body func(*goccPB)) {
	goccAnnounce.Do(func() { print("${DERIVED_MARK}\\n") })
	b.RunParallel(body)
}

// goccCounted gives each number below b.N to body exactly once. It hands them out in blocks, because a counter that
// every iteration shared would be a contended lock of its own.
func goccCounted(b *goccTesting.B, body func(from, to int)) {
	block := b.N/(16*goccRuntime.GOMAXPROCS(0)) + 1
	next := new(int64)
	goccParallel(b, func(pb *goccPB) {
		for more := true; more; {
			n := 0
			for ; n < block; n++ {
				if more = pb.Next(); !more {
					break
				}
			}
			to := int(goccAtomic.AddInt64(next, int64(n)))
			body(to-n, to)
		}
	})
}
`;

/** Takes the test files of one directory by name, and leaves the loops with the `rejected` ids serial. */
export async function deriveParallel(files: Map<string, string>, rejected: ReadonlySet<string>): Promise<Derivation> {
  const changes = new Map<string, string>();
  const loops: DerivedLoop[] = [];
  for (const [file, text] of files) {
    if (!/\.(N|Loop)\b/.test(text)) continue;
    await withSyntax(file, text, (syntax) => {
      const found = findTimedLoops(syntax)
        .map((loop, index) => ({ loop, id: `${file}#${index}` }))
        .filter(({ id }) => !rejected.has(id));
      if (found.length === 0) return;
      const lineOf = (offset: number): number => positionOf(syntax, offset).line;
      for (const { id, loop } of found) {
        loops.push({ id, file, firstLine: lineOf(loop.node.start), lastLine: lineOf(loop.node.end) });
      }
      const splices = found.flatMap(({ loop }) => inParallel(loop));
      const { name } = syntax.packageName;
      changes.set(file, splice(text, splices));
      changes.set(posix.join(posix.dirname(file), `gocc_${name}_parallel_test.go`), `package ${name}\n${SUPPORT}`);
    });
  }
  return { changes: [...changes].map(([file, after]) => ({ file, after })), loops };
}

function inParallel({ node, b, bound, counter, assigned }: TimedLoop): Edit[] {
  const own = assigned.map((name) => `${name} := ${name}; `).join('');
  const keep = assigned.length > 0 ? `; goccKeep(${assigned.join(', ')})` : '';
  const shift = counter?.from === 1 ? '+1' : '';
  const head = counter
    ? `goccCounted(${b}, func(goccFrom, goccTo int) { ${own}` +
      `for ${counter.name} := goccFrom${shift}; ${counter.name} < goccTo${shift}; ${counter.name}++ {`
    : `goccParallel(${b}, func(goccNext *goccPB) { ${own}for goccNext.Next() {`;
  // b.Loop starts and stops the timer itself. A variable that only the loop read must stay in use.
  const [opening, closing] =
    bound === undefined ? [`${b}.ResetTimer(); `, `; ${b}.StopTimer()`] : [`_ = ${bound}; `, ''];
  return [
    { start: node.start, end: node.body.start + 1, text: opening + head },
    { start: node.end, end: node.end, text: `${keep} })${closing}` },
  ];
}
