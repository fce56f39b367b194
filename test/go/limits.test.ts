import { describe, expect, test } from '@jest/globals';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { analyze } from '../../src/strategies/analyze.js';
import { MAX_FILE_BYTES, MAX_NESTING, MAX_TOKENS } from '../../src/go/limits.js';
import { goDirectoriesIn } from '../../src/go/project/directories.js';
import { typeText } from '../../src/go/type-text.js';
import { walk } from '../../src/go/walk.js';
import { NESTINGS } from './deep-code.js';
import { tree } from '../support/go-tree.js';
import { GO_MOD, loadModule, typeOf } from './queries.js';

const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n');

describe.each(NESTINGS)('nested %s', (_, levels, source) => {
  test('are analysed up to the limit', async () => {
    const deepest = source(Math.floor((MAX_NESTING - 10) / levels));
    const { sections, notes } = await analyze(tree({ 'go.mod': GO_MOD, 'a.go': deepest }));
    expect([sections.length, notes]).toEqual([1, []]);
  });

  test('count as a file that does not parse, far past it', async () => {
    const [pkg] = (await loadModule({ 'a.go': source(10 * MAX_NESTING) })).packages;
    expect(pkg.unreadable).toMatchObject([{ message: expect.stringContaining('the code is nested more than') }]);
  });
});

function askEverything(program) {
  for (const file of program.packages[0].files) {
    const info = program.infoOf(file);
    for (const decl of file.decls) walk(decl, (node) => void (node.kind === 'ident' && typeText(info.typeOf(node))));
  }
  return program;
}

test('a long chain of one operator is not nesting', async () => {
  const program = await loadModule({ 'a.go': `package p\nconst text = ""${' +\n"x"'.repeat(20_000)}\n` });
  expect(typeOf(program, 'text')).toBe('string');
});

test.each([
  ['variables', (i) => `var v${i} = v${i + 1}`, 'var v5000 string\nvar last = v0'],
  ['constants', (i) => `const v${i} = v${i + 1} + ""`, 'const v5000 = ""\nvar last = v0'],
  ['aliases', (i) => `type T${i} = T${i + 1}`, 'type T5000 = string\nvar last T0'],
  ['defined types', (i) => `type T${i} T${i + 1}`, 'type T5000 []string\nvar last = T0{}[0]'],
  [
    'interfaces',
    (i) => `type T${i} interface{ T${i + 1} }`,
    'type T5000 interface{ m() string }\nvar last = T0(nil).m()',
  ],
])('a chain of 5,000 %s is followed to its end', async (_, line, end) => {
  expect(typeOf(await loadModule({ 'a.go': `package p\n${lines(5000, line)}\n${end}\n` }), 'last')).toBe('string');
});

test.each([
  ['a cycle of variables', 'var last, b = b, last'],
  ['a long cycle of variables', `${lines(2000, (i) => `var v${i} = v${(i + 1) % 2000}`)}\nvar last = v0`],
  ['a cycle of aliases', 'type A = []B\ntype B = A\nvar last = A{}[0][0]'],
  ['a cycle of types', 'type A B\ntype B A\nvar last = A{}.f'],
  ['a cycle of embedding', 'type A struct{ *B }\ntype B struct{ *A }\nvar last = A{}.f'],
  ['a cycle of pointers', 'type P *P\nvar last = P(nil).f'],
  ['a cycle of interfaces', 'type I[T any] interface{ I[[]T] }\nvar last = I[int](nil).f'],
  ['a cycle of constraints', 'func f[A B, B A](a A) { last := a.f }'],
  ['a type that grows', 'type G[T any] struct{ *G[[]T] }\nvar last = G[int]{}.f'],
  [
    'a type that doubles',
    `type A0 = int\n${lines(200, (i) => `type A${i + 1} = struct{ a, b A${i} }`)}\nvar last = A200{}.f`,
  ],
  ['an inferred type that doubles', `func d[T any](T) map[*T]T\nvar last = ${'d('.repeat(200)}1${')'.repeat(200)}.f`],
])('%s ends in an unknown type', async (_, source) => {
  expect(typeOf(askEverything(await loadModule({ 'a.go': `package p\n${source}\n` })), 'last')).toBe('unknown');
});

test('a file past the size limit is named, and costs its own package alone', async () => {
  const getter = (name) => `package ${name}
import "sync"
var mu sync.Mutex
var n int
func Get() int { mu.Lock(); defer mu.Unlock(); return n }
`;
  const root = tree({ 'go.mod': GO_MOD, 'a/a.go': getter('a'), 'b/b.go': getter('b'), 'b/data.go': 'package b\n' });
  truncateSync(join(root, 'b/data.go'), MAX_FILE_BYTES + 1);
  const { sections, notes } = await analyze(root);
  expect(notes).toMatchObject([{ file: 'b/data.go', message: expect.stringContaining('larger than 64 MiB') }]);
  expect(sections.map(({ strategies }) => Object.values(strategies).some(({ eligible }) => eligible))).toEqual([
    true,
    false,
  ]);
});

test('a file with too many tokens counts as one that does not parse', async () => {
  const [pkg] = (await loadModule({ 'a.go': `package p\nvar table = []int{${'1,'.repeat(MAX_TOKENS / 2)}}\n` }))
    .packages;
  expect(pkg.unreadable).toMatchObject([{ message: expect.stringContaining('4,194,304 tokens') }]);
});

test('too many files are refused before any is read', () => {
  const root = tree({ 'a.go': '', 'sub/b.go': '', 'sub/c.go': '' });
  expect(goDirectoriesIn(root, undefined, 3)).toHaveLength(2);
  expect(() => goDirectoriesIn(root, undefined, 2)).toThrow('more than 2 Go files');
});

test('a dependency past the limits is only unknown code', async () => {
  const program = await loadModule({
    'a.go': 'package p\nimport "x.io/dep"\nvar deep, flat = dep.Deep, dep.Flat\n',
    'vendor/x.io/dep/a.go': `package dep\nvar Flat int\nvar Deep = ${'^'.repeat(2 * MAX_NESTING)}1\n`,
  });
  expect([typeOf(program, 'deep'), typeOf(program, 'flat')]).toEqual(['unknown', 'int']);
  expect(program.notes).toEqual([expect.stringContaining('nested more than')]);
});
