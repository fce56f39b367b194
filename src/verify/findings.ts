// Reads the output of go vet and go test into findings that can be compared between two versions of the code.

import { excerpt, type Outcome } from '../run/process.js';

export interface Finding {
  /** The same before and after a patch, though lines move and the mutex's type changes. */
  key: string;
  /** One line. */
  text: string;
  /** The import path of a failing test's package. */
  package?: string;
  dataRace?: boolean;
  hang?: boolean;
}

const CRASH = /^(panic|fatal error): .*/m;

export function vetFindings({ ok, stderr, stopped }: Outcome): Finding[] {
  if (ok) return [];
  const lines = stopped === undefined ? stderr.split('\n').filter((line) => /^[^\s#].*\.(go|s):\d+/.test(line)) : [];
  if (lines.length === 0) return [{ key: 'vet', text: `go vet ${stopped ?? `failed: ${excerpt(stderr, 1)}`}` }];
  return lines.map((line) => {
    const text = line.replace(/^(vet: )?(\.\/)?/, '');
    const key = text
      .replace(/:\d+(:\d+)?/g, '')
      .replace(/ contains .*/, '')
      .replace(/[\w./~-]*\boptilib\./g, 'sync.');
    return { key, text };
  });
}

interface TestEvent {
  Action: string;
  Package?: string;
  /** Of a `build-output` event. */
  ImportPath?: string;
  Test?: string;
  Output?: string;
}

export interface TestFindings {
  failures: Finding[];
  /** The compiler's errors, by the import path of the package whose tests they keep from running. */
  unbuilt: Map<string, string>;
}

function parseEvent(line: string): TestEvent | undefined {
  try {
    return line.startsWith('{') ? (JSON.parse(line) as TestEvent) : undefined;
  } catch {
    return undefined;
  }
}

/** Reads `go test -json`. */
export function testFindings({ ok, stdout, stderr, stopped }: Outcome): TestFindings {
  if (stopped !== undefined) return { failures: [{ key: 'test', text: `go test ${stopped}` }], unbuilt: new Map() };
  const events = stdout.split('\n').flatMap((line) => parseEvent(line) ?? []);
  const outputs = new Map<string, string>();
  const append = (key: string, output = ''): unknown => outputs.set(key, (outputs.get(key) ?? '') + output);
  for (const { Action, Package = '', Test, Output } of events) {
    if (Action === 'build-output') append('', Output);
    if (Action === 'output') append(Package, Output);
    if (Action === 'output' && Test !== undefined) append(`${Package} ${topLevel(Test)}`, Output);
  }

  // Before Go 1.24 the compiler's errors, and the line that says so, are not JSON.
  const compilerErrors = excerpt(outputs.get('') ?? stderr);
  const unbuilt = new Map(
    [...stdout.matchAll(/FAIL(?:\t|\\t)(\S+) \[(?:build|setup) failed\]/g)].map(([, path = '']) => [
      path,
      compilerErrors,
    ]),
  );
  const failures: Finding[] = [...unbuilt.keys()].map((path) => ({
    key: `${path} build`,
    text: `${path}: its tests do not build: ${excerpt(compilerErrors, 1)}`,
    package: path,
  }));
  for (const { Action, Package = '', Test } of events) {
    if (Action !== 'fail') continue;
    const output = outputs.get(Test === undefined ? Package : `${Package} ${topLevel(Test)}`) ?? '';
    // A crash or a race is a finding of its own, so that a test which fails anyway cannot hide one.
    const crash = Test === undefined && CRASH.test(output);
    if (Test === undefined && !crash && failures.some((failure) => failure.package === Package)) continue;
    const dataRace = !crash && /WARNING: DATA RACE|race detected during/.test(output);
    const name = Test === undefined ? Package : `${Package} ${Test}`;
    const cause = dataRace ? 'data race' : causeIn(output);
    failures.push({
      key: `${name}${dataRace ? ' (race)' : ''}${crash ? ' (crash)' : ''}`,
      text: cause ? `${name}: ${cause}` : name,
      package: Package,
      dataRace,
      hang: output.includes('panic: test timed out'),
    });
  }
  if (!ok && failures.length === 0) failures.push({ key: 'test', text: `go test failed: ${excerpt(stderr, 1)}` });
  return { failures, unbuilt };
}

function topLevel(test: string): string {
  return test.replace(/\/.*/, '');
}

/** The line of a test's output that best says why it failed. */
export function causeIn(output: string): string {
  const line = CRASH.exec(output) ?? /^\s+\S+\.go:\d+: .*/m.exec(output);
  return excerpt(line?.[0] ?? '', 1);
}

/** Those of `after` that `before` does not account for, one for one. */
export function added(before: Finding[], after: Finding[]): Finding[] {
  const spare = before.map((finding) => finding.key);
  return after.filter(({ key }) => {
    const index = spare.indexOf(key);
    if (index >= 0) spare.splice(index, 1);
    return index < 0;
  });
}
