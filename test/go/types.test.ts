import { beforeAll, describe, expect, test } from '@jest/globals';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { identical } from '../../src/go/identical.js';
import { loadProgram } from '../../src/go/load.js';
import { positionOf } from '../../src/go/position.js';
import { typeText } from '../../src/go/type-text.js';
import { walk } from '../../src/go/walk.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { buildOracle, compareWithGoTypes } from './oracle.js';
import { tree } from '../support/go-tree.js';
import { find, loadModule, typeOf } from './queries.js';

const GO_127 = join(PACKAGE_ROOT, 'test/fixtures/go/go127');
const hasGo127 = Number(/go1\.(\d+)/.exec(execFileSync('go', ['version'], { encoding: 'utf8' }))[1]) >= 27;

describe('every expression means what go/types says', () => {
  let oracle;
  beforeAll(() => void (oracle = buildOracle(tree({}))));

  test.each([
    ['our fixture', () => join(PACKAGE_ROOT, 'test/fixtures/go/language')],
    ...(hasGo127 ? [['the fixture for Go 1.27', () => GO_127]] : []),
    ['package slices', () => join(execFileSync('go', ['env', 'GOROOT'], { encoding: 'utf8' }).trim(), 'src/slices')],
  ])('in %s', async (_, dir) => {
    const result = await compareWithGoTypes(oracle, dir());
    expect(result).toMatchObject({ wrong: [], unknown: [], filesWithTypeErrors: 0 });
    expect(result.expressions).toBeGreaterThan(250);
  });
});

test('generic methods, promoted keys and the inference of Go 1.27 leave no expression unknown', async () => {
  const program = await loadProgram(GO_127);
  const [file] = program.packages[0].files;
  const unknown = [];
  for (const decl of file.decls) {
    walk(decl, (node) => {
      if (node.kind === 'call' || node.kind === 'composite' || node.name === 'identity')
        if (/unknown/.test(typeText(program.infoOf(file).typeOf(node)))) unknown.push(positionOf(file, node.start));
    });
  }
  expect(unknown).toEqual([]);
  expect(typeOf(program, '(*List[int]).Map(l, strconv.Itoa).items')).toBe('[]string');
});

test('a traced type remembers where it was written', async () => {
  const source = `package p
import "sync"
type alias = sync.Mutex
type box[T any] struct{ value T }
var boxes []box[*sync.Mutex]
func pass[T any](value T) T { return value }
func f(a *alias) { copied := pass(boxes[0]).value; _, _ = *copied, *a }`;
  const program = await loadModule({ 'a.go': source }, { traced: (type) => type.name === 'Mutex' });
  const [copied, aliased] = ['*copied', '*a']
    .map((text) => find(program, text))
    .map(({ node, info }) => info.typeOf(node));
  expect([copied, aliased].map(({ origin }) => positionOf(origin.file, origin.node.start).line)).toEqual([5, 3]);
  expect(identical(copied, aliased)).toBe(true);
});

test('what rests on missing code is unknown, never a guess', async () => {
  const program = await loadModule({
    'a.go': `package p
import ("sync"; "example.com/gone")
type near struct{ gone.T; sync.Mutex }
type far struct{ gone.T; near }
func first[T any](all []T, fallback T) T { return fallback }
func f(n *near, r *far) { n.Lock(); r.Lock(); _ = first(gone.All, 1); _ = gone.N * 2; a, b := gone.F(); _, _ = a, b }`,
  });
  const targetOf = (source) => find(program, source).info.targetOf(find(program, source).node).kind;
  expect([targetOf('n.Lock()'), targetOf('r.Lock()'), targetOf('gone.F()')]).toEqual(['method', 'unknown', 'unknown']);
  expect(['first(gone.All, 1)', 'gone.N * 2', 'b'].map((source) => typeOf(program, source))).toEqual([
    'unknown',
    'unknown',
    'unknown',
  ]);
  expect(program.notes).toEqual([expect.stringContaining('example.com/gone cannot be found')]);
});

test('a call into C is told apart', async () => {
  const program = await loadModule({ 'a.go': 'package p\n// int f();\nimport "C"\nvar x = C.f()\n' });
  const { node, info } = find(program, 'C.f()');
  expect(info.targetOf(node)).toEqual({ kind: 'cgo' });
});

test('a function of a dependency is parsed and checked when it is read', async () => {
  const program = await loadModule({ 'a.go': 'package p\nimport "container/list"\nvar n = list.New().Len()\n' });
  const { node, info } = find(program, 'list.New().Len()');
  const { func } = info.targetOf(node).member;
  const [selector] = func.site.node.body.statements[0].results;
  expect(program.infoOf(func.site.file).entityOf(selector)).toMatchObject({ name: 'len', role: 'field' });
  expect(program.methodsOf(func.owner)).toContain(func);
  expect(program.lookup(func.owner.type, 'len', program.packages[0])).toBeUndefined();
  expect(program.lookup(func.owner.type, 'len', func.site.pkg).kind).toBe('field');
});
