// The proofs that strategies share, asked directly, and code that the fixtures cannot hold.

import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { FACT_BY_NAME } from '../../src/analysis/calls/facts.js';
import { isMutexType } from '../../src/analysis/code/lock-calls.js';
import { Judge } from '../../src/analysis/judge.js';
import { statementsIn } from '../../src/analysis/proofs/code.js';
import { neverSynchronises } from '../../src/analysis/proofs/no-synchronising.js';
import { makesOnlyPlainReads } from '../../src/analysis/proofs/plain-reads.js';
import { findWrappers } from '../../src/analysis/sections/wrappers.js';
import { Survey } from '../../src/analysis/survey.js';
import { loadProgram } from '../../src/go/load.js';
import { analyze } from '../../src/strategies/analyze.js';
import { goMod, tree } from '../support/go-tree.js';

/** A statement, what a plain read and rule 9 make of it, and an attempt that may assign `n`. */
const STATEMENTS = [
  ['n = s.n', 'yes', 'yes', 'yes'],
  ['s.n++', 'writes', 'yes', 'writes'],
  ['for range 2 { s.n++ }', 'writes', 'yes', 'writes'],
  ['own[0] = 1', 'yes', 'yes', 'writes'],
  ['other++', 'yes', 'yes', 'writes'],
  ['{ made := make([]int, 1); made[0] = s.n }', 'yes', 'yes', 'yes'],
  ['n = time.Now().Year()', 'clock', 'yes', 'clock'],
  ['for time.Now().IsZero() {}', 'blocks', 'blocks', 'blocks'],
  ['s.count.Load()', 'synchronises', 'synchronises', 'synchronises'],
  ['s.count.Add(1)', 'writes', 'synchronises', 'writes'],
  ['s.once.Do(func() {})', 'synchronises', 'synchronises', 'synchronises'],
  ['rand.New(nil).Int()', 'writes', 'unknown-callee', 'writes'],
  ['go func() {}()', 'synchronises', 'synchronises', 'synchronises'],
  ['<-s.done', 'blocks', 'blocks', 'blocks'],
  ['s.Hook()', 'unknown-callee', 'unknown-callee', 'unknown-callee'],
  ['regexp.MustCompile("a").MatchString("b")', 'yes', 'yes', 'yes'],
  ['html.UnescapeString("a")', 'yes', 'yes', 'yes'],
  ['s.ctx.Err()', 'unknown-callee', 'unknown-callee', 'unknown-callee'],
];

describe('any statement can be judged alone', () => {
  let verdicts: string[][];

  beforeAll(async () => {
    const source = `package m
import ("context"; "html"; "math/rand"; "regexp"; "sync"; "sync/atomic"; "time")
type S struct { n int; count atomic.Int64; once sync.Once; done chan bool; Hook func(); ctx context.Context }
func (s *S) Run(n, other int) {
  own := make([]int, 1)
  ${STATEMENTS.map(([statement]) => statement).join('\n')}
}`;
    const program = await loadProgram(tree({ 'go.mod': goMod('example.com/m'), 'm.go': source }), {
      traced: isMutexType,
    });
    const wrappers = findWrappers(program);
    const judge = new Judge(await Survey.of(program, false, {}), {}, wrappers);
    const [pkg] = program.packages;
    const decl = pkg.files[0].decls.at(-1);
    const body = judge.survey.bodies.ofDecl(pkg, pkg.files[0], decl);
    const mayAssign = new Set(body.info.parametersOf(decl).params.slice(0, 1));
    verdicts = decl.body.statements.slice(1).map((statement) => {
      const code = statementsIn(body, [statement]);
      return [
        makesOnlyPlainReads(judge, code),
        neverSynchronises(judge, code),
        makesOnlyPlainReads(judge, code, { mayAssign }),
      ].map((proof) => (proof.holds ? (proof.assumes[0] ?? 'yes') : proof.reason));
    });
  });

  test.each(STATEMENTS.map((row, index) => [row[0], index]))('%s', (_, index) => {
    expect(verdicts[index]).toEqual(STATEMENTS[index].slice(1));
  });
});

async function verdictsOn(source: string, options = {}) {
  const files = { 'go.mod': 'module example.com/m\n\ngo 1.27\n', 'm.go': `package m\n${source}` };
  const { sections } = await analyze(tree(files), { hitPaths: false, ...options });
  return Object.fromEntries(sections.map((section) => [section.function, section.strategies.portable]));
}

test('a section that reads the clock rests on that assumption, and is refused without it', async () => {
  const source = `import ("sync"; "time")
var mu sync.Mutex
var until time.Time
func expired() bool { mu.Lock(); defer mu.Unlock(); return time.Now().After(until) }
func deadline() time.Time { mu.Lock(); defer mu.Unlock(); return until }`;
  expect(await verdictsOn(source)).toEqual({
    expired: { eligible: true, assumes: ['clock'] },
    deadline: { eligible: true },
  });
  expect(await verdictsOn(source, { assume: [] })).toMatchObject({
    expired: { eligible: false },
    deadline: { eligible: true },
  });
});

test('a section that hands memory over by the clock is refused even with that assumption', async () => {
  const verdicts = await verdictsOn(`import ("sync"; "time")
var mu sync.Mutex
var until time.Time
var cells, names []int
func first() int { mu.Lock(); defer mu.Unlock(); if time.Now().Before(until) { return cells[0] }; return 0 }
func reclaim() []int { mu.Lock(); defer mu.Unlock(); if time.Now().After(until) { return cells }; return nil }
func cached() []int { mu.Lock(); defer mu.Unlock(); if time.Now().Before(until) { return names }; return nil }`);
  expect(Object.values(verdicts).map(({ reason }) => reason)).toEqual([undefined, 'synchronises', undefined]);
});

test('promoted keys and generic methods are followed', async () => {
  const reader = (name: string, body: string) =>
    `func (c *cache) ${name} { c.mu.Lock(); defer c.mu.Unlock(); ${body} }`;
  const verdicts = await verdictsOn(`import "sync"
type hooks struct{ onGet func() }
type cache struct { hooks; mu sync.Mutex; n int; value any; later func(int) }
var hits int
var _, _ = cache{hooks: hooks{func() {}}}, cache{onGet: func() { hits++ }}
type box struct{ n int }
func (b *box) set[T any](T) { b.n++ }
func (c *cache) apply[T any](f func() T) T { return f() }
${reader('hooked()', 'c.onGet()')}
${reader('as[T any]() T', 'return c.value.(T)')}
${reader('reads() int', 'return c.apply(func() int { return c.n })')}
${reader('writes() int', 'return c.apply[int](func() int { c.n++; return 0 })')}
func (c *cache) bound() { own := new(box); c.later = own.set[int]; c.mu.Lock(); own.n = c.n; c.mu.Unlock() }`);
  expect(Object.values(verdicts).map(({ reason }) => reason)).toEqual([
    'writes',
    undefined,
    undefined,
    'writes',
    'writes',
  ]);
});

test('one odd method among many behind an interface is found', async () => {
  // The method, what most types do in it, what one does, the section, and the reason.
  const cases = [
    ['do(p **int) *int', 'return nil', 'x.n++; return nil', 's.v.do(nil)', 'writes'],
    ['do(p **int) *int', 'return new(int)', 'return &x.n', '*s.v.do(nil) = 1', 'writes'],
    ['do(p **int)', '', '*p = &x.n', 'p := new(int); s.v.do(&p); *p = 1', 'writes'],
    ['do(f func())', '', 'f()', 's.v.do(func() { s.v = nil })', 'writes'],
    ['do() bool', 'return true', 'return time.Now().IsZero()', 'for !s.v.do() {}', 'blocks'],
    ['do(s *S)', '', 's.mu.Unlock(); s.mu.Lock()', 's.v.do(s)', 'nested-lock'],
    ['do() *int', 'return new(int)', 'n := x.n; return &n', '*s.v.do() = 1', undefined],
  ];
  const sources = cases.map(([method, usual, odd, section], i) => {
    const types = Array.from(
      { length: 20 },
      (_, j) => `type t${i}x${j} struct{ n int }
func (x *t${i}x${j}) ${method} { ${j === 18 ? odd : usual} }
var _ = S{v: &t${i}x${j}{}}`,
    );
    return `type S struct { mu sync.Mutex; v interface{ ${method} } }
func (s *S) get() { s.mu.Lock(); defer s.mu.Unlock(); ${section} }
${types.join('\n')}`.replace(/\bS\b/g, `s${i}`);
  });
  const verdicts = await verdictsOn(`import ("sync"; "time")\n${sources.join('\n')}`);
  expect(cases.map((_, i) => verdicts[`(*s${i}).get`].reason)).toEqual(cases.map((each) => each[4]));
});

test('each fact names a function of the standard library', () => {
  const root = join(execFileSync('go', ['env', 'GOROOT'], { encoding: 'utf8' }).trim(), 'src');
  const declared = new Set<string>();
  for (const path of new Set([...FACT_BY_NAME.keys()].map((name) => name.split('.')[0]))) {
    for (const file of readdirSync(join(root, path)).filter((name) => /(?<!_test)\.go$/.test(name))) {
      const text = readFileSync(join(root, path, file), 'utf8');
      for (const [, owner, name] of text.matchAll(/^func (?:\((?:\w+ )?\*?(\w+)[^)]*\) )?(\w+)/gm))
        declared.add([path, owner, name].filter(Boolean).join('.'));
    }
  }
  // Digests moved in Go 1.24, CutLast came in 1.27, and the two rand packages share a list.
  const isInSomeGo = /^crypto\/sha(256|512)\.digest\.|\.CutLast$|^math\/rand/;
  expect([...FACT_BY_NAME.keys()].filter((name) => !declared.has(name) && !isInSomeGo.test(name))).toEqual([]);
});
