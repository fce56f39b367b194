// Finds out which locks a benchmark takes. Each lock call counts its runs, and says so at every power of two: unlike a
// profile this misses no cheap call, and unlike coverage it sees test files too.

import { posix } from 'node:path';
import type { Analysis } from '../analysis/model.js';
import type { Project } from '../checkout/project.js';
import { insert } from '../edit/edits.js';
import type { FileChange } from '../edit/patch.js';
import { groupBy } from '../support/group-by.js';
import { findLockSites, type LockSite } from './lock-sites.js';
import { splice } from './source.js';

export interface Reach {
  /** All that it locks, if only to set up. */
  mutexes: Set<string>;
  /** Those that its timed loop runs. */
  sections: Set<string>;
  /** Its timed loop takes its locks on one goroutine. False when it takes none. */
  serial: boolean;
}

export interface Marks {
  sites: LockSite[];
  changes: FileChange[];
  /** Reads the standard error of a marked binary that ran this many iterations. */
  reachIn(stderr: string, iterations: number): Reach & { inRunParallel: boolean };
}

/** Counting stops here, or the counter would be contended itself. */
const MOST_COUNTED = 65536;
/** A lock that is taken less often than this is set-up, or too seldom to matter. */
const ITERATIONS_PER_LOCK = 100;

/** The counts race, which is harmless: this build never runs under the race detector. */
function supportFor(packageName: string, suffix: string, sites: number): string {
  return `package ${packageName}

import goccRuntime "runtime"

var goccLocks${suffix} [${sites}]int

func goccMark${suffix}(site int) {
	count := goccLocks${suffix}[site] + 1
	goccLocks${suffix}[site] = count
	if count&(count-1) != 0 {
		return
	}
	var callers [256]uintptr
	frames := goccRuntime.CallersFrames(callers[:goccRuntime.Callers(0, callers[:])])
	goroutine := "other"
	for more := true; more; {
		var frame goccRuntime.Frame
		frame, more = frames.Next()
		switch frame.Function {
		case "testing.(*B).runN":
			goroutine = "benchmark"
		case "testing.(*B).RunParallel.func1":
			goroutine = "RunParallel"
		}
	}
	println("gocc-lock", site, count, goroutine)
}
`;
}

export async function markLocks(project: Project, analysis: Analysis, mutexes: Set<string>): Promise<Marks> {
  const sites = await findLockSites(project, analysis, mutexes);
  const changes = new Map<string, string>();
  for (const [file, here] of groupBy(sites, (site) => site.file)) {
    const packageName = here[0]?.packageName ?? '';
    const [suffix, ending] = file.endsWith('_test.go') ? ['InTest', '_test.go'] : ['', '.go'];
    const edits = here.map(({ index, statement }) =>
      insert(statement, `if goccLocks${suffix}[${index}] < ${MOST_COUNTED} { goccMark${suffix}(${index}) }; `),
    );
    changes.set(file, splice((await project.copy.original(file)) ?? '', edits));
    const support = posix.join(posix.dirname(file), `gocc_${packageName}_marks${ending}`);
    changes.set(support, supportFor(packageName, suffix, sites.length));
  }
  return {
    sites,
    changes: [...changes].map(([file, after]) => ({ file, after })),
    reachIn: (stderr, iterations) => reachIn(sites, stderr, iterations),
  };
}

function reachIn(sites: LockSite[], stderr: string, iterations: number): Reach & { inRunParallel: boolean } {
  const seen = [...stderr.matchAll(/gocc-lock (\d+) (\d+) (benchmark|RunParallel|other)\n/g)].flatMap(
    ([, index, count, goroutine]) => {
      const site = sites[Number(index)];
      return site ? { ...site, count: Number(count), goroutine } : [];
    },
  );
  const latest = [...new Map(seen.sort((a, b) => a.count - b.count).map((mark) => [mark.index, mark])).values()];
  // A count is known only to within a factor of two.
  const timed = latest.filter(({ count }) => count === MOST_COUNTED || 2 * count * ITERATIONS_PER_LOCK > iterations);
  return {
    mutexes: new Set(latest.map(({ mutex }) => mutex)),
    sections: new Set(timed.flatMap(({ section }) => section ?? [])),
    serial: timed.length > 0 && timed.every(({ goroutine }) => goroutine === 'benchmark'),
    inRunParallel: latest.some(({ goroutine }) => goroutine === 'RunParallel'),
  };
}
