// A patch stays true: the analysis proves it again after later changes, which is what `analyze --check` reports.

import { beforeAll, describe, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { contentsOf, go, goMod, tree, writeTree } from '../support/go-tree.js';
import { patchAll, revertAll } from '../support/patching.js';

const STORE = `package store

import (
	"log"
	"sync"
)

var _ = log.Print

type store struct {
	mu sync.RWMutex
	n  int
}

func (s *store) peek() int {
	s.mu.Lock()
	n := s.load()
	s.mu.Unlock()
	return n
}

func (s *store) get() int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.n
}

func (s *store) load() int { return s.n }
`;
const PLAIN_MUTEX = STORE.replace('RWMutex', 'Mutex').replace(/\.R(Lock|Unlock)/g, '.$1');
const WRAPPED = `${STORE.replace('s.mu.RLock()', 's.enter()').replace('s.mu.RUnlock()', 's.leave()')}
func (s *store) enter() { s.mu.RLock() }

func (s *store) leave() { s.mu.RUnlock() }
`;

const replacing = (from: string | RegExp, to: string) => (source: string) => {
  expect(source).toMatch(from);
  return source.replace(from, to);
};
const appending = (code: string) => (source: string) => `${source}\n${code}\n`;
const inPeek = (code: string) => replacing('n := s.load()', `n := s.load(); ${code}`);
const inGet = (code: string) => replacing('\treturn s.n\n', `\t${code}\n\treturn s.n\n`);
const WRITER = appending('func (s *store) set() {\n\ts.mu.Lock()\n\ts.n = 1\n\ts.mu.Unlock()\n}');
const IN_A_CALLEE = replacing('{ return s.n }', '{ s.n++; return s.n }');

/** A later maintainer's change, and each problem that it causes as `level function reason`. */
type Change = [name: string, change: (source: string) => string, problems: (string | RegExp)[], original?: string];

const CHANGES: Record<string, Change[]> = {
  portable: [
    ['no marker', replacing(/\t\/\/ gocc:.*\n/g, ''), []],
    ['a new writer that takes the lock', WRITER, []],
    ['a write in the section', inPeek('s.n++'), ['error peek writes']],
    ['a write in a callee', IN_A_CALLEE, ['error peek writes']],
    ['a write with no marker', (text) => inPeek('s.n++')(text).replace(/\t\/\/ gocc:.*\n/g, ''), ['error peek writes']],
    ['a write under //gocc:ignore', inPeek('s.n++ //gocc:ignore'), ['error peek writes']],
    ['a write under RLock', inGet('s.n++'), ['error peek impure-reader']],
    ['a call that locks', replacing('n := s.load()', 'n := s.get()'), ['error peek nested-lock']],
    ['an early return', inPeek('if n > 0 { return n }'), ['error peek unpaired']],
    ['a plain unlock on a new path', inPeek('if n > 0 { s.mu.Unlock(); return n }'), [/^error peek /]],
    [
      'an unlock of the other kind',
      replacing('s.mu.ElidedRUnlock(token)', 's.mu.ReadOnlyUnlock(token)'),
      [/^error peek /, /^error get /, /^error get /],
    ],
    [
      'a defer that is moved above the lock',
      replacing(
        /(\t\/\/ gocc:elided.*\n)\ttoken := s.mu.ElidedRLock\(\)\n\tdefer s.mu.ElidedRUnlock\(token\)/,
        '\tvar token optilib.Token\n\tdefer s.mu.ElidedRUnlock(token)\n$1\ttoken = s.mu.ElidedRLock()',
      ),
      [/^error get /],
    ],
    [
      'a log line in a reader',
      inGet('log.Print("get")'),
      ['note get blocks'],
      STORE.replace(/func \(s \*store\) peek[^]*?\n}\n\n/, ''),
    ],
    ['a log line, and then a lock', inGet('log.Print("get"); s.peek()'), [/^error peek /, 'error get nested-lock']],
    ['a log line in a former Lock section', inPeek('log.Print(n)'), ['error peek blocks']],
    [
      'a section that is put back by hand',
      (text) => text.replace('token := s.mu.ReadOnlyLock', 's.mu.Lock').replace('ReadOnlyUnlock(token)', 'Unlock()'),
      ['note - stale-marker'],
    ],
    ['nothing, through a wrapper', (text) => text, [], WRAPPED],
  ],
  htm: [
    ['a write', IN_A_CALLEE, []],
    ['a panic in a callee', replacing('{ return s.n }', '{ panic(s.n) }'), ['note peek unfriendly']],
    ['a log line', inGet('log.Print("get")'), ['note get blocks']],
    ['a call that locks', replacing('n := s.load()', 'n := s.get()'), ['error peek nested-lock']],
    ['a plain unlock on a new path', inPeek('if n > 0 { s.mu.Unlock(); return n }'), [/^error peek /]],
    [
      'nothing, where a callee locks another patched mutex of the same name',
      (text) => text,
      [],
      `${STORE}\ntype outer struct {\n\tmu    sync.RWMutex\n\tinner *store\n}\n\nfunc (o *outer) get() int {\n\to.mu.RLock()\n\tdefer o.mu.RUnlock()\n\treturn o.inner.get()\n}\n`,
    ],
  ],
  rwmutex: [
    ['a new writer that takes the lock', WRITER, [], PLAIN_MUTEX],
    ['a write under the new RLock', inPeek('s.n++'), ['error peek writes'], PLAIN_MUTEX],
    ['a write in a callee', IN_A_CALLEE, ['error peek writes'], PLAIN_MUTEX],
    [
      'a new section that writes under RLock',
      appending('func (s *store) add() {\n\ts.mu.RLock()\n\ts.n++\n\ts.mu.RUnlock()\n}'),
      ['error add writes'],
      PLAIN_MUTEX,
    ],
    ['a write in a former Lock section of an RWMutex', inPeek('s.n++'), ['error peek writes']],
    ["a write in the author's own reader", inGet('s.n++'), ['error peek impure-reader']],
    [
      'a field between the marker and the mutex',
      replacing('\tmu sync.RW', '\tok bool\n\tmu sync.RW'),
      ['error - stale-marker'],
      PLAIN_MUTEX,
    ],
  ],
};

describe.each(Object.keys(CHANGES))('a patch with %s', (strategy) => {
  const cases = CHANGES[strategy].map(([name, change, problems, original = STORE], index) => ({
    name,
    change,
    problems,
    original,
    file: `case${index}/store.go`,
  }));
  let dir, analysis;
  beforeAll(async () => {
    dir = tree({
      'go.mod': goMod('example.com/m'),
      ...Object.fromEntries(cases.map((each) => [each.file, each.original])),
    });
    await patchAll(dir, strategy);
    const patched = contentsOf(dir);
    for (const { file, change, original } of cases) {
      expect(patched[file]).not.toBe(original);
      writeTree(dir, { [file]: change(patched[file]) });
    }
    analysis = await analyze(dir, { onlyPatches: true });
  });

  test.each(cases)('after $name', ({ file, problems }) => {
    const found = analysis.problems
      .filter((problem) => problem.file === file)
      .map(({ level, function: name = '-', reason }) => `${level} ${name.replace('(*store).', '')} ${reason}`);
    expect(found).toEqual(problems.map((each) => (typeof each === 'string' ? each : expect.stringMatching(each))));
  });

  test('revert mends them all', async () => {
    await revertAll(dir);
    expect(Object.values(contentsOf(dir)).join('')).not.toMatch(/optilib|gocc:[a-z]+ v1/);
    await go(dir, ['build', './...']);
  });
});

test.each([
  [
    'portable',
    'a token that is overwritten',
    inPeek('token = optilib.Token{}'),
    'uses the runtime in a way that gocc did not write',
    STORE,
  ],
  [
    'portable',
    'a marker from a newer gocc',
    replacing('gocc:readonly v1', 'gocc:readonly v2'),
    'has a patch from a newer gocc',
    STORE,
  ],
  [
    'portable',
    'a switch that only the wrapper gets',
    replacing('enter() { s.mu.RLock() }', 'enter() { if s != nil { s.mu.RLock() } }'),
    'uses the runtime in a way',
    WRAPPED,
  ],
  [
    'rwmutex',
    'a use of the read side',
    appending('func (s *store) reader() sync.Locker { return s.mu.RLocker() }'),
    'needs an RWMutex',
    PLAIN_MUTEX,
  ],
])('with %s, %s fails the check and stops a revert', async (strategy, _, change, message, original) => {
  const dir = tree({ 'go.mod': goMod('example.com/m'), 'store.go': original });
  await patchAll(dir, strategy);
  writeTree(dir, { 'store.go': change(contentsOf(dir)['store.go']) });
  expect((await analyze(dir)).problems).toContainEqual(expect.objectContaining({ level: 'error' }));
  await expect(revertAll(dir)).rejects.toThrow(message);
});

test('a patched mutex keeps the other strategies away', async () => {
  const dir = tree({ 'go.mod': goMod('example.com/m'), 'store.go': PLAIN_MUTEX });
  await patchAll(dir, 'rwmutex');
  writeTree(dir, { 'store.go': WRITER(contentsOf(dir)['store.go']) });
  const { sections, proposals } = await analyze(dir);
  expect(proposals).toEqual([]);
  expect(sections.map(({ patched, strategies }) => [patched, strategies.htm.reason])).toEqual([
    ['rwmutex', 'other-strategy'],
    ['rwmutex', 'other-strategy'],
    [undefined, 'other-strategy'],
  ]);
});
