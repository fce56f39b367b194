import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { Profile, StringTable } from 'pprof-format';
import { analyze } from '../../src/strategies/analyze.js';
import { decodeProfile } from '../../src/profile/pprof.js';
import { rankSections } from '../../src/profile/rank.js';
import { goMod, tree } from '../support/go-tree.js';

const SOURCE = `package store

import "sync"

type Store[T any] struct {
	mu    sync.RWMutex
	items []T
}

func (s *Store[T]) Generic() int {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return len(s.items)
}

var mu sync.Mutex
var total int

func Closure() func() {
	return func() {
		mu.Lock()
		total++
		mu.Unlock()
	}
}

func Outside() {
	for i := 0; i < 100000; i++ {
		total ^= i
	}
	mu.Lock()
	total++
	mu.Unlock()
}

func Never() {
	mu.Lock()
	total++
	mu.Unlock()
}
`;
const BENCHMARKS = `package store
import "testing"
func BenchmarkAll(b *testing.B) {
	var s Store[string]
	for i := 0; i < 40000000; i++ { s.Generic() }
	add := Closure()
	for i := 0; i < 40000000; i++ { add() }
}`;

const dir = tree({ 'go.mod': goMod('example.com/store.v2'), 'store.go': SOURCE, 'store_test.go': BENCHMARKS });
const out = tree();
let analysis;

/** Each stack is `weight function:line[@startLine] ...`, innermost first. */
function write(name: string, stacks: string[], { type = 'cpu', file = '/build/src/store.go' } = {}) {
  const stringTable = new StringTable();
  const frames = stacks.flatMap((stack) => stack.split(' ').slice(1));
  const profile = new Profile({
    stringTable,
    sampleType: [{ type: stringTable.dedup(type), unit: stringTable.dedup('nanoseconds') }],
    sample: stacks.map((stack) => {
      const [weight, ...own] = stack.split(' ');
      return { value: [BigInt(weight)], locationId: own.map((frame) => frames.indexOf(frame) + 1) };
    }),
    location: frames.map((frame, i) => ({
      id: i + 1,
      line: [{ functionId: i + 1, line: parseInt(frame.split(':')[1]) }],
    })),
    function: frames.map((frame, i) => ({
      id: i + 1,
      name: stringTable.dedup(frame.split(':')[0].replace(/^\./, 'example.com/store%2ev2.')),
      filename: stringTable.dedup(file),
      startLine: Number(frame.split('@')[1] ?? 0),
    })),
  });
  writeFileSync(join(out, name), profile.encode());
  return join(out, name);
}

async function hot(options) {
  const { sections } = await rankSections(analysis, options);
  return sections.filter((entry) => entry.hot).map(({ id }) => analysis.sections.find((s) => s.id === id).function);
}

beforeAll(async () => {
  analysis = await analyze(dir);
});

describe("Go's own profile", () => {
  const real = join(out, 'real.pprof');
  beforeAll(() => {
    // The same file names as -trimpath gives, without compiling the standard library again.
    const flags = [
      `-gcflags=-trimpath=${dir}=>example.com/store.v2`,
      '-bench=.',
      '-benchtime=1x',
      `-cpuprofile=${real}`,
    ];
    execFileSync('go', ['test', ...flags, '-o', join(out, 'store.test')], { cwd: dir });
  });

  test('finds generic methods and inlined closures, gzipped or not, by the time in their lock calls', async () => {
    writeFileSync(join(out, 'plain.pprof'), gunzipSync(readFileSync(real)));
    for (const profile of [real, join(out, 'plain.pprof')]) {
      expect((await hot({ profiles: [profile] })).sort()).toEqual([
        expect.stringContaining('Generic'),
        'Closure.func1',
      ]);
    }
  });

  test('is refused when cut off at any byte', () => {
    const zipped = readFileSync(real);
    for (const whole of [zipped, gunzipSync(zipped)]) {
      const intact = decodeProfile('p', whole);
      for (let length = 1; length < whole.length; length += 3) {
        try {
          // Losing only strings that nothing needs is harmless.
          expect(decodeProfile('p', whole.subarray(0, length))).toEqual(intact);
        } catch (error) {
          expect(error.message).toMatch(/^The profile p is cut off/);
        }
      }
    }
  });
});

test('with no profile every section is hot, but for those that the path filters leave out', async () => {
  expect(await hot({})).toHaveLength(4);
  expect(await hot({ include: ['./'], exclude: ['vendor'] })).toHaveLength(4);
  expect(await hot({ exclude: ['**/st*.go'] })).toEqual([]);
  expect(await hot({ include: ['other'] })).toEqual([]);
});

test('a section is hot from 1%, its function outside the lock does not count, and the hottest comes first', async () => {
  const profiles = [
    write('a', ['10 sync.(*Mutex).Lock:1 .Never:37', '30 .Closure.func1:22', '9 .Outside:33', '951 .Outside:29']),
  ];
  expect(await hot({ profiles })).toEqual(['Closure.func1', 'Never']);
  expect(await hot({ profiles, threshold: 0.005 })).toEqual(['Closure.func1', 'Never', 'Outside']);
});

test('recursion counts once', async () => {
  const { sections } = await rankSections(analysis, { profiles: [write('r', ['1 .Never:38 .Never:38', '3 x.F:1'])] });
  expect(sections[0].cpuShare).toBe(0.25);
});

test('a short profile counts beside a long one, and a mutex profile beside a CPU profile', async () => {
  const long = write('long', ['90000000000000000 .Outside:32']);
  const waits = write('waits', ['5 sync.(*Mutex).Unlock:1 .Never:39', '5 x.F:1'], { type: 'delay' });
  expect(await hot({ profiles: [long, waits] })).toEqual(['Outside', 'Never']);
});

test('a profile from before lines moved still finds its section', async () => {
  expect(await hot({ profiles: [write('old', ['1 .Never:22@20'])] })).toEqual(['Never']);
});

test.each([
  ['is empty', () => (writeFileSync(join(out, 'zero'), ''), join(out, 'zero'))],
  ['is empty', () => (writeFileSync(join(out, 'zero.gz'), gzipSync('')), join(out, 'zero.gz'))],
  ['has no samples', () => write('idle', [])],
  ['is unrelated', () => write('other', ['1 example.com/other.Never:38'])],
  ['not CPU or mutex time', () => write('heap', ['1 .Never:38'], { type: 'alloc_space' })],
  ["not in pprof's binary format", () => join(dir, 'store.go')],
  ['does not exist', () => join(out, 'missing')],
  ['is not a file', () => out],
])('a bad profile gets the message "%s"', async (message, make) => {
  await expect(hot({ profiles: [make()] })).rejects.toMatchObject({
    name: 'UserError',
    message: expect.stringContaining(message),
  });
});

test('default.pgo serves when no profile is given, and a bad one is only a note', async () => {
  const root = tree({ 'store.go': SOURCE });
  const rank = (options = {}) => rankSections({ ...analysis, dir: root }, options);
  symlinkSync(write('pgo', ['1 .Never:38']), join(root, 'default.pgo'));
  expect((await rank()).profiles).toMatchObject([{ name: 'default.pgo', origin: 'default.pgo' }]);
  expect(await rank({ confineTo: root })).toMatchObject({ profiles: [], notes: [expect.stringContaining('outside')] });
  copyFileSync(join(dir, 'go.mod'), join(out, 'pgo'));
  expect(await rank()).toMatchObject({ profiles: [], notes: [expect.stringContaining('not used')] });
});

test("a benchmark's own section is found in the literal that its derived variant puts around it", async () => {
  const source = `package store
import ("sync"; "testing")
func BenchmarkOwn(b *testing.B) {
	var own sync.RWMutex
	for i := 0; i < b.N; i++ {
		own.RLock()
		own.RUnlock()
	}
}`;
  const withTests = await analyze(tree({ 'go.mod': goMod('example.com/store.v2'), 'own_test.go': source }), {
    tests: true,
  });
  const profile = write('derived', ['3 .BenchmarkOwn.func1:6@5', '1 .BenchmarkOwn.func1:5@5'], {
    file: '/build/own_test.go',
  });
  const { sections } = await rankSections(withTests, { profiles: [profile] });
  expect(sections).toEqual([expect.objectContaining({ hot: true, cpuShare: 0.75 })]);
});
