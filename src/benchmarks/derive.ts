// Derives parallel benchmarks by sharing each timed loop's iterations among goroutines, in place. They go into binaries of their
// own, so the serial rows measure the user's code exactly as it is written.

import { posix } from 'node:path';
import { withSyntax } from '../checkout/syntax.js';
import { positionOf } from '../go/position.js';
import type { Edit } from '../edit/edits.js';
import type { FileChange } from '../edit/patch.js';
import { findTimedLoops, type TimedLoop } from './loops.js';
import { splice } from './source.js';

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

var goccAnnounce goccSync.Once

func goccKeep(values ...interface{}) { goccRuntime.KeepAlive(values) }

// goccShare deals out each number below b.N exactly once. It deals in blocks, because a counter that every iteration
// shared would be a contended lock of its own.
type goccShare struct {
	from, to int
	dealt    *int64
	total    int64
	block    int64
}

func (s *goccShare) next() bool {
	to := goccAtomic.AddInt64(s.dealt, s.block)
	from := to - s.block
	if to > s.total {
		to = s.total
	}
	s.from, s.to = int(from), int(to)
	return from < to
}

func goccParallel(b *goccTesting.B, body func(*goccShare)) {
	goccAnnounce.Do(func() { print("${DERIVED_MARK}\\n") })
	cores := goccRuntime.GOMAXPROCS(0)
	dealt := new(int64)
	var workers goccSync.WaitGroup
	workers.Add(cores)
	for i := 0; i < cores; i++ {
		go func() {
			defer workers.Done()
			body(&goccShare{dealt: dealt, total: int64(b.N), block: int64(b.N/(64*cores) + 1)})
		}()
	}
	workers.Wait()
}

// The compiler keeps results alive only inside a loop on a B's Loop method. So each goroutine enters one such loop, on a
// B of its own. Starting a timer writes a variable of the testing package, so they enter in turn.
var goccEntering goccSync.Mutex

func goccEnter() *goccTesting.B {
	goccEntering.Lock()
	b := new(goccTesting.B)
	b.StartTimer()
	return b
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
  const { name = 'goccTurn', from = 0 } = counter ?? {};
  const loops =
    'for goccTurns.next() { ' +
    `for ${name}, goccEnd := goccTurns.from+${from}, goccTurns.to+${from}; ${name} < goccEnd; ${name}++ {`;
  const start = `goccParallel(${b}, func(goccTurns *goccShare) { ${own}`;
  // b.Loop starts and stops the timer itself. A variable that only the loop read must stay in use.
  const [head, tail] =
    bound === undefined
      ? [
          `${b}.ResetTimer(); ${start}goccB := goccEnter(); for goccB.Loop() { goccEntering.Unlock(); ${loops}`,
          ` }; break }${keep} }); ${b}.StopTimer()`,
        ]
      : [`_ = ${bound}; ${start}${loops}`, ` }${keep} })`];
  return [
    { start: node.start, end: node.body.start + 1, text: head },
    { start: node.end, end: node.end, text: tail },
  ];
}
