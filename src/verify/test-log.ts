// Follows the verbose output of one launch of a test binary, line by line, and keeps only what a verdict needs.

import { excerpt } from '../run/process.js';
import { CRASH, LOG_LINE } from './problems.js';

export interface TestFailure {
  /** With its subtests: `TestGet/empty`. */
  test: string;
  cause: string;
  dataRace: boolean;
}

/** From Go 1.20, this character sets the testing package's own lines apart from what a test prints. */
const FRAME = '\x16';
const FIRST_GO_WITH_FRAMES = 20;
const EVENT = /^(?:=== (RUN|PAUSE|CONT|NAME)|--- (PASS|FAIL|SKIP):(?= \S+ \([\d.]+s\)$)) *(\S*)/;

export class TestLog {
  /** By the names of top-level tests, as `running` is. */
  readonly results = new Map<string, 'passed' | 'failed' | 'skipped'>();
  readonly running = new Set<string>();
  readonly failures: TestFailure[] = [];
  /** The test or subtest that is printing. */
  current = '';
  /** The testing package came to the end of its list. */
  isComplete = false;
  /** The heading of a panic or a fatal error. */
  crash: string | undefined;
  lastLine = '';
  /** The flag that makes the binary print what this class reads. */
  readonly flag: string;
  private readonly causes = new Map<string, string>();
  private readonly racing = new Set<string>();
  private readonly hasFrames: boolean;

  constructor(goMinor: number) {
    this.hasFrames = goMinor >= FIRST_GO_WITH_FRAMES;
    this.flag = this.hasFrames ? '-test.v=test2json' : '-test.v';
  }

  /** Returns whether a test began or ended. */
  read(line: string): boolean {
    const frame = line.lastIndexOf(FRAME);
    const own = this.hasFrames && frame < 0 ? '' : line.slice(frame + 1).trim();
    if (own === 'PASS' || own === 'FAIL') return (this.isComplete = true);
    const [, step, result, test = ''] = EVENT.exec(own) ?? [];
    if (step !== undefined) this.step(step, test);
    else if (result !== undefined) this.finish(result, test);
    else this.output(line);
    return result !== undefined || step === 'RUN';
  }

  private step(step: string, test: string): void {
    this.current = test;
    if (test.includes('/')) return;
    if (step === 'PAUSE') this.running.delete(test);
    else if (step !== 'NAME' && test !== '' && !this.results.has(test)) this.running.add(test);
  }

  private finish(result: string, test: string): void {
    if (result === 'FAIL') {
      const dataRace = this.racing.has(topLevel(test));
      const last = this.failures.at(-1);
      const inSubtest = last?.test.startsWith(`${test}/`) ? last.cause : undefined;
      this.failures.push({
        test,
        dataRace,
        cause: dataRace ? 'data race' : (this.causes.get(test) ?? inSubtest ?? ''),
      });
    }
    this.causes.delete(test);
    if (test.includes('/')) return;
    this.running.delete(test);
    this.results.set(test, result === 'PASS' ? 'passed' : result === 'FAIL' ? 'failed' : 'skipped');
  }

  private output(line: string): void {
    if (line.trim() !== '') this.lastLine = line;
    if (CRASH.test(line)) this.crash = line;
    if (line.includes('race detected during execution of test')) this.racing.add(topLevel(this.current));
    // A test's last word is nearer to its failure than its first.
    if (LOG_LINE.test(line)) this.causes.set(this.current, excerpt(line, 1));
  }
}

export function topLevel(test: string): string {
  return test.replace(/\/.*/, '');
}
