// Real code, with profiles written by hand so that each shape of contention is certain.

import { beforeAll, expect, test } from '@jest/globals';
import { rankBy, weigh } from '../../src/profile/rank.js';
import { analyzeJson } from '../../src/report/analyze/json.js';
import { analyze } from '../../src/strategies/analyze.js';
import { tree } from '../support/go-tree.js';

const SOURCE = `package m

import (
	"container/list"
	"sort"
	"sync"
)

type lru struct { mu sync.Mutex; order *list.List; at map[string]*list.Element }
func (c *lru) get(key string) any { c.mu.Lock(); defer c.mu.Unlock(); e := c.at[key]; c.order.MoveToFront(e); return e.Value }

type bucket struct { mu sync.Mutex; tokens float64 }
func (b *bucket) allow() bool { b.mu.Lock(); defer b.mu.Unlock(); b.tokens /= 2; return b.tokens > 1 }

type both struct { mu sync.Mutex; in, out []int }
func (b *both) push(n int) { b.mu.Lock(); defer b.mu.Unlock(); b.in = append(b.in, n) }
func (b *both) emit(n int) { b.mu.Lock(); defer b.mu.Unlock(); b.out = append(b.out, n) }

type board struct { mu sync.RWMutex; scores []int }
func (b *board) add(n int) { b.mu.Lock(); defer b.mu.Unlock(); b.scores = append(b.scores, n) }
func (b *board) ranked() []int { b.mu.RLock(); defer b.mu.RUnlock(); s := append([]int(nil), b.scores...); sort.Ints(s); return s }

type journal struct { mu sync.Mutex; name string; lines []string }
func (j *journal) title() string { j.mu.Lock(); defer j.mu.Unlock(); return j.name }
func (j *journal) write(s string) { j.mu.Lock(); defer j.mu.Unlock(); j.lines = append(j.lines, s); sort.Strings(j.lines) }

type racy struct { mu sync.RWMutex; seen map[int]bool }
func (r *racy) mark(n int) { r.mu.RLock(); defer r.mu.RUnlock(); r.seen[n] = true }

type wrapped struct { mu sync.Mutex; log []int }
func (w *wrapped) lock() { w.mu.Lock() }
func (w *wrapped) unlock() { w.mu.Unlock() }
func (w *wrapped) put(n int) {
	w.lock()
	defer w.unlock()
	w.log = append(w.log, n)
}

func hidden(l sync.Locker, n *int) { l.Lock(); *n++; l.Unlock() }
`;

let analysis;
beforeAll(async () => {
  analysis = await analyze(tree({ 'go.mod': 'module x.io/m\n\ngo 1.21\n', 'm.go': SOURCE }));
});

/** Each stack is `weight method callee`. */
function profile(kind, stacks) {
  const samples = stacks.map((stack) => {
    const [weight, method, callee] = stack.split(' ');
    const { function: name, line } = analysis.sections.find((section) => section.function.endsWith(`.${method}`));
    const leaf = /^R?(Lock|Unlock)$/.test(callee) ? `sync.(*RWMutex).${callee}` : callee;
    const frames = [
      { function: leaf, file: '/go/src/lib/lib.go', line: 1, startLine: 1 },
      { function: `x.io/m.${name}`, file: '/m/m.go', line, startLine: line },
    ];
    return { weight: weight * 1e7, count: Number(weight), frames };
  });
  return weigh(analysis, { name: kind, kind, samples, duration: 0 }, 'given');
}

test.each([
  ['shard', /get writes.*changes the list.*shard by key/, { cpu: ['80 get Lock'] }],
  ['writes', /allow writes on every call.*take turns/, { cpu: ['80 allow Lock'] }],
  ['split', /give out a lock apart from in/, { cpu: ['50 push Lock', '40 emit Lock'] }],
  ['patch', /^Patch for \(\*board\).ranked/, { cpu: ['80 ranked RLock', '10 ranked sort.Ints'] }],
  ['none-needed', /lock itself costs little/, { cpu: ['1 ranked RLock', '999 ranked sort.Ints'] }],
  [
    'shorten',
    /in \(\*board\).ranked.*sort.Ints, which is slow/,
    { cpu: ['5 add Lock', '80 ranked sort.Ints'], mutex: ['90 ranked RUnlock'], block: ['90 add Lock'] },
  ],
  [
    'patch',
    /^Patch for \(\*journal\).title.*loses its lock/,
    { cpu: ['20 title Lock', '70 write sort.Strings'], mutex: ['90 write Unlock'], block: ['90 title Lock'] },
  ],
  ['fix-bug', /likely bug at m.go:28/, { cpu: ['80 mark RLock'] }],
])('the cure is %s: %s', (kind, text, stacks) => {
  const evidence = Object.entries(stacks).map(([name, own]) => profile(name, own));
  const [{ cure }] = analyzeJson({ analysis, ranking: rankBy(analysis, evidence, {}) }).mutexes;
  expect(cure).toEqual({ kind, proved: kind === 'patch', text: expect.stringMatching(text) });
});

test('a lock call in a wrapper counts for its section, and one behind a sync.Locker is still listed', () => {
  const lineOf = (text) => SOURCE.split('\n').findIndex((line) => line.includes(text)) + 1;
  const frame = (name, text) => ({ function: `x.io/m.${name}`, file: '/m/m.go', line: lineOf(text), startLine: 0 });
  const sample = (weight, op, ...frames) => ({
    weight,
    count: 1,
    frames: [{ function: `sync.(*Mutex).${op}`, file: '/go/src/sync/mutex.go', line: 1, startLine: 1 }, ...frames],
  });
  const samples = [
    sample(40, 'Lock', frame('(*wrapped).lock', ') lock()'), frame('(*wrapped).put', 'w.lock()')),
    sample(35, 'Unlock', frame('(*wrapped).unlock', ') unlock()'), frame('(*wrapped).put', 'w.log = ')),
    sample(25, 'Lock', frame('hidden', 'func hidden')),
  ];
  const ranking = rankBy(analysis, [weigh(analysis, { name: 'cpu', kind: 'cpu', samples, duration: 0 }, 'given')], {});
  expect(analyzeJson({ analysis, ranking }).mutexes).toMatchObject([
    { name: 'wrapped.mu', lockShare: 0.75, callers: [{ function: '(*wrapped).put' }] },
    { name: 'the lock in hidden', lockShare: 0.25, cure: { kind: 'refused' } },
  ]);
});
