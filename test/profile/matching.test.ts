// One real profile, read against its own source and against later versions of it.

import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { loadProfile } from '../../src/profile/load.js';
import { rankSections } from '../../src/profile/rank.js';
import { analyze } from '../../src/strategies/analyze.js';
import { go, tree } from '../support/go-tree.js';

const SOURCE = `package tally

import (
	"iter"
	"sync"
)

type Tally struct {
	mu, other sync.Mutex
	n         int
}

type Nickname = Tally

//go:noinline
func burn(n int) (sum int) {
	for i := range n {
		sum += i * i % 13
	}
	return sum
}

//go:noinline
func churn(n int) int { return burn(n) + 1 }

func (t *Tally) Each() iter.Seq[int] {
	return func(yield func(int) bool) {
		t.mu.Lock()
		defer t.mu.Unlock()
		yield(burn(t.n)) // Each
	}
}

func (t *Tally) Sum(seq iter.Seq[int]) (sum int) {
	for range seq {
		t.mu.Lock()
		sum += burn(t.n) // Sum
		t.mu.Unlock()
	}
	return sum
}

func (t *Nickname) Aliased() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return burn(t.n) // Aliased
}

func (t *Tally) Second() int {
	t.other.Lock()
	n := t.n
	t.other.Unlock()
	t.mu.Lock()
	n = churn(n) // Second
	t.mu.Unlock()
	return n
}

//line tally.tmpl:400
func (t *Tally) Templated() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return burn(t.n)
}
`;
const BENCHMARK = `package tally_test

import (
	"slices"
	"testing"

	"example.com/old/tally"
)

func BenchmarkAll(b *testing.B) {
	t := tally.New(100000)
	for range b.N {
		for range t.Each() {
		}
		t.Sum(slices.Values([]int{1}))
		t.Aliased()
		t.Second()
		t.Templated()
	}
}
`;
const NEW = 'package tally\n\nfunc New(n int) *Tally { return &Tally{n: n} }\n';
const moduleOf = (source, { path = 'example.com/old', dir = 'tally' } = {}) => ({
  'go.mod': `module ${path}\n\ngo 1.23\n`,
  [`${dir}/tally.go`]: source,
  [`${dir}/new.go`]: NEW,
});

const profile = join(tree(), 'cpu.pprof');
let original;

async function rank(files, { below = '.', ...options } = {}) {
  const analysis = await analyze(join(tree(files), below));
  const { sections, notes } = await rankSections(analysis, { profiles: [profile], ...options });
  const shareOf = ({ id }) => sections.find((entry) => entry.id === id).cpuShare;
  return {
    shares: Object.fromEntries(analysis.sections.map((each) => [`${each.function} ${each.text}`, shareOf(each)])),
    notes,
  };
}

beforeAll(async () => {
  const dir = tree({ ...moduleOf(SOURCE), 'tally/tally_test.go': BENCHMARK });
  await go(dir, ['test', '-vet=off', '-bench=.', '-benchtime=1500x', `-cpuprofile=${profile}`, './tally']);
  original = await rank(moduleOf(SOURCE));
}, 120_000);

test('iterators, range bodies, alias receivers and //line directives get the share that the profile gives their lines', async () => {
  const { samples } = await loadProfile(profile, 'cpu');
  const sum = (some) => some.reduce((total, { weight }) => total + weight, 0);
  const cumulative = (file, line) =>
    sum(samples.filter(({ frames }) => frames.some((at) => at.file.endsWith(file) && at.line === line))) / sum(samples);
  const marked = (name) =>
    cumulative('tally.go', SOURCE.split('\n').findIndex((line) => line.endsWith(`// ${name}`)) + 1);
  const wanted = {
    '(*Tally).Each.func1 t.mu.Lock': marked('Each'),
    '(*Tally).Sum t.mu.Lock': marked('Sum'),
    '(*Nickname).Aliased t.mu.Lock': marked('Aliased'),
    '(*Tally).Second t.mu.Lock': marked('Second'),
    '(*Tally).Templated t.mu.Lock': cumulative('tally.tmpl', 403),
  };
  for (const [name, share] of Object.entries(wanted)) {
    expect([name, share > 0.02, original.shares[name]]).toEqual([name, true, expect.closeTo(share, 1.3)]);
  }
  expect(original.notes).toEqual([]);
});

test.each([
  ['lines were inserted above', moduleOf(SOURCE.replace('type Tally', `${'// more\n'.repeat(7)}type Tally`))],
  ['lines were inserted inside', moduleOf(SOURCE.replace('\tt.other.Lock()', '\t_ = 1\n\t_ = 2\n\t_ = 3\n$&'))],
  ['the package moved', moduleOf(SOURCE, { dir: 'internal/stats/tally' })],
  ['the module was renamed', moduleOf(SOURCE, { path: 'example.org/new/v2' })],
])('after %s, each section keeps its share, and a note says that the profile is old', async (_, files) => {
  const { shares, notes } = await rank(files);
  for (const [name, share] of Object.entries(original.shares))
    expect([name, shares[name]]).toEqual([name, expect.closeTo(share, 1.3)]);
  expect(notes).toEqual([expect.stringMatching(/from another version.*was matched to code that has moved\.$/)]);
});

test('what cannot be matched is counted and named, with what to do', async () => {
  const { shares, notes } = await rank(moduleOf(SOURCE.replace(') Second(', ') Renamed(')));
  expect(shares['(*Tally).Renamed t.mu.Lock']).toBe(0);
  const [, percent] = /(\d+)% no longer matches \(in \(\*Tally\).Second\).*Record it again/.exec(notes[0]);
  expect(percent / 100).toBeCloseTo(original.shares['(*Tally).Second t.mu.Lock'], 1.3);
});

test("a profile of one module is only a note for the repository's other module", async () => {
  const other = { 'b/go.mod': 'module example.com/b\n', 'b/b.go': 'package b\n' };
  expect((await rank({ ...moduleOf(SOURCE), ...other, '.git/HEAD': '' }, { below: 'b' })).notes).toEqual([
    expect.stringContaining('is of other code'),
  ]);
  await expect(rank(other, { below: 'b' })).rejects.toThrow('is unrelated');
  expect((await rank(other, { below: 'b', unrelatedProfiles: 'note' })).notes).toHaveLength(1);
});

test('a Git LFS pointer is named as one', async () => {
  const dir = tree({
    'cpu.pprof': `version https://git-lfs.github.com/spec/v1\noid sha256:${'0'.repeat(64)}\nsize 9\n`,
  });
  await expect(loadProfile(join(dir, 'cpu.pprof'), 'cpu.pprof')).rejects.toThrow('is a Git LFS pointer');
});
