// A patch stays true: the analysis proves patched sections again, which is what `analyze --check` reports.

import { describe, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { go, tree, contentsOf, writeTree } from '../support/go-tree.js';
import { patchAll, revertAll } from '../support/patching.js';

const STORE = `package store

import "sync"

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

/** Patches the store, makes a later maintainer's change, and gives the patched sections that no longer hold. */
async function afterChange(strategy, change: (source: string) => string) {
  const dir = tree({ 'go.mod': 'module example.com/store\n\ngo 1.19\n', 'store.go': STORE });
  await patchAll(dir, strategy);
  writeTree(dir, { 'store.go': change(contentsOf(dir)['store.go']) });
  const { sections } = await analyze(dir);
  const failing = sections.filter(({ patched, strategies }) => patched && !strategies[patched].eligible);
  const broken = Object.fromEntries(failing.map((section) => [section.function, section.strategies[strategy].reason]));
  return { dir, sections, broken };
}

const replacing = (from: string | RegExp, to: string) => (source: string) => {
  expect(source).toMatch(from);
  return source.replace(from, to);
};
const appending = (code: string) => (source: string) => `${source}\n${code}\n`;
const PEEK = '(*store).peek';
const GET = '(*store).get';

describe('a portable patch', () => {
  test('holds as written, with or without its marker', async () => {
    const { sections, broken } = await afterChange('portable', replacing(/\t\/\/ gocc:readonly.*\n/, ''));
    expect(sections.map(({ patched, mode }) => [patched, mode])).toEqual([
      ['portable', 'Lock'],
      ['portable', 'RLock'],
    ]);
    expect(broken).toEqual({});
    expect(sections[0].strategies.htm).toMatchObject({ reason: 'other-strategy' });
  });

  test.each([
    ['a write in the section', replacing('n := s.load()', 'n := s.load(); s.n++'), { [PEEK]: 'writes' }],
    ['a write in a callee', replacing('{ return s.n }', '{ s.n++; return s.n }'), { [PEEK]: 'writes' }],
    ['a write under RLock', replacing('\treturn s.n\n', '\ts.n++\n\treturn s.n\n'), { [PEEK]: 'impure-reader' }],
    ['a call that locks', replacing('n := s.load()', 'n := s.get()'), { [PEEK]: 'nested-lock' }],
    ['an early return', replacing('n := s.load()', 'n := s.load(); if n > 0 { return n }'), { [PEEK]: 'unpaired' }],
    [
      'a plain unlock on a new path',
      replacing('n := s.load()', 'n := s.load(); if n > 0 { s.mu.Unlock(); return n }'),
      { [PEEK]: expect.any(String) },
    ],
    [
      'an unlock of the other kind',
      replacing('s.mu.ElidedRUnlock(token)', 's.mu.ReadOnlyUnlock(token)'),
      { [PEEK]: 'impure-reader', [GET]: expect.any(String) },
    ],
    [
      'a token that is overwritten',
      replacing('n := s.load()', 'n := s.load(); token = optilib.Token{}'),
      { [PEEK]: expect.any(String) },
    ],
    [
      'a defer that is moved above the lock',
      replacing(
        /token := s.mu.ElidedRLock\(\)\n\tdefer s.mu.ElidedRUnlock\(token\)/,
        'var token optilib.Token\n\tdefer s.mu.ElidedRUnlock(token)\n\ttoken = s.mu.ElidedRLock()',
      ),
      { [GET]: expect.any(String) },
    ],
  ])('is broken by %s, and revert mends it', async (_, change, wanted) => {
    const { dir, broken } = await afterChange('portable', change);
    expect(broken).toEqual(wanted);
    if (contentsOf(dir)['store.go'].includes('token = optilib.Token{}')) {
      await expect(revertAll(dir)).rejects.toThrow(/store\.go:\d+ uses the runtime in a way that gocc did not write/);
    } else {
      await revertAll(dir);
      expect(Object.keys(contentsOf(dir))).toEqual(['go.mod', 'store.go']);
      await go(dir, ['build']);
    }
  });

  test('is not broken by a new writer that takes the lock', async () => {
    const writer = 'func (s *store) set() {\n\ts.mu.Lock()\n\ts.n = 1\n\ts.mu.Unlock()\n}';
    expect((await afterChange('portable', appending(writer))).broken).toEqual({});
  });
});

describe('an htm patch', () => {
  test('is not broken by a write, and keeps portable away', async () => {
    const { sections, broken } = await afterChange('htm', replacing('{ return s.n }', '{ s.n++; return s.n }'));
    expect(broken).toEqual({});
    expect(sections[1]).toMatchObject({ patched: 'htm', strategies: { portable: { reason: 'other-strategy' } } });
  });

  test('holds when its callee locks another patched mutex of the same name', async () => {
    const outer = `type outer struct {
	mu    sync.RWMutex
	inner *store
}

func (o *outer) get() int {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return o.inner.get()
}
`;
    const dir = tree({ 'go.mod': 'module example.com/store\n', 'store.go': `${STORE}\n${outer}` });
    await patchAll(dir, 'htm');
    const { sections } = await analyze(dir);
    expect(sections.map(({ patched, strategies }) => [patched, strategies.htm])).toEqual(
      Array(3).fill(['htm', { eligible: true }]),
    );
  });

  test('is broken by a panic in a callee', async () => {
    const { broken } = await afterChange('htm', replacing('{ return s.n }', '{ panic(s.n) }'));
    expect(broken).toEqual({ [PEEK]: 'unfriendly' });
  });

  test('is broken by a plain unlock on a new path', async () => {
    const change = replacing('n := s.load()', 'n := s.load(); if n > 0 { s.mu.Unlock(); return n }');
    expect(Object.keys((await afterChange('htm', change)).broken)).toEqual([PEEK]);
  });
});
