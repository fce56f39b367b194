import { beforeAll, describe, expect, test } from '@jest/globals';
import { GoSyntaxError, loadParser, parseGo } from '../../src/go/parse.js';
import { positionOf } from '../../src/go/position.js';
import { forEachChild, walk } from '../../src/go/walk.js';

beforeAll(loadParser);

function shape(node) {
  if (node.kind === 'ident') return node.name;
  const parts = [];
  forEachChild(node, (child) => parts.push(shape(child)));
  if (node.kind === 'selector') parts.push(node.name.name);
  if (node.kind === 'expr') return parts[0];
  return parts.length > 0 ? `${node.op ?? node.kind}(${parts.join(' ')})` : node.kind;
}

const declarations = (source) => parseGo('/a.go', `package p\n${source}`).decls;
const statements = (source) => declarations(`func f() {\n${source}\n}`)[0].body.statements.map(shape).join('; ');

describe('what the grammar misreads or rejects', () => {
  test.each([
    ['fns[i](x)', 'call(index(fns i) x)'],
    ['G[int, p.T](x)', 'call(index(G int selector(p T)) x)'],
    ['*fns[i](x).f', 'star(selector(call(index(fns i) x) f))'],
    ['a[i][b[j]]', 'index(index(a i) index(b j))'],
    ['*a[i][b[j]]', 'star(index(index(a i) index(b j)))'],
    ['<-chan T(x)', '<-(call(chanType(T) x))'],
    ['new(x)', 'call(new x)'],
    ['new(42)', 'call(new literal)'],
    ['new([]int{1})', 'call(new composite(sliceType(int) literal))'],
    ['new([]byte(s))', 'call(new call(sliceType(byte) s))'],
    ['T{1, 2, 3, 4 + x, 5}', 'composite(T literal literal literal +(literal x) literal)'],
    ['new(<-c)', 'call(new <-(c))'],
    ['new(*func() []T)', 'call(new star(funcType(sliceType(T))))'],
    ['make(a + 1, b...)', 'call(make +(a literal) b)'],
    ['const (a = 1)', 'const(a literal)'],
    ['var (a, b T; c = 1)', 'var(a b T); var(c literal)'],
    ['if m[k] { f() }\n{ g() }', 'if(index(m k) block(call(f))); block(call(g))'],
    ['; a();; for ;; {}', 'call(a); for(block)'],
    ['one:\ntwo:', 'labeled(labeled)'],
    ['a /*\n*/ (b)', 'a; paren(b)'],
  ])('%j', (source, expected) => expect(statements(source)).toBe(expected));

  test.each([
    ['type T int', 'typeDecl(T int)'],
    ['type T [N * M]int', 'typeDecl(T arrayType(*(N M) int))'],
    ['type T[P *M,] int', 'typeDecl(T P star(M) int)'],
    ['type T struct{ *p.E `tag`; a, b int }', 'typeDecl(T structType(star(selector(p E)) a b int))'],
  ])('%j, with no final newline', (source, expected) => expect(shape(declarations(source)[0])).toBe(expected));

  test('parameters that share a type', () => {
    const { params, variadic } = declarations('func f(a, b, c T, d ...T)')[0].type;
    expect(params.map((group) => group.names.map(({ name }) => name))).toEqual([['a', 'b', 'c'], ['d']]);
    expect(variadic).toBe(true);
  });
});

test.each([
  ['', 1, 'expected a package clause'],
  ['package p\n\nfunc f() {\n\tx := := 1\n}\n', 4, 'syntax error'],
  ['package p\nfunc f() {\n\n', 2, 'this { is not closed'],
  ['package p\nvar s = "open\n', 2, 'not closed'],
  ['package p\n/* open\n', 2, 'comment is not closed'],
  ['package p\nvar a int\nf()\n', 3, 'expected a declaration'],
  ['package p\nvar a int\nimport "os"\n', 3, 'syntax error near import'],
  ['package p\nvar a.b int\n', 2, 'syntax error near .'],
  ['package p\nvar a = “b”\n', 2, 'invalid character'],
  ['package p\n<<<<<<< HEAD\n', 2, 'expected a declaration'],
])('%j is refused at line %i', (text, line, message) => {
  expect(() => parseGo('/a.go', text)).toThrow(GoSyntaxError);
  expect(() => parseGo('/a.go', text)).toThrow(
    expect.objectContaining({ line, message: expect.stringContaining(message) }),
  );
});

test('a long run of errors is given up on, and the next file parses', () => {
  const garbage = `package p\nfunc f() {\n${'a()\n'.repeat(5000)}${'else + case , x y\n'.repeat(50_000)}}`;
  expect(() => parseGo('/a.go', garbage)).toThrow(expect.objectContaining({ line: expect.closeTo(5003, -2) }));
  expect(statements('a()')).toBe('call(a)');
});

test('a byte-order mark and CRLF change no position, and columns count bytes', () => {
  const clean = 'package p // é\nimport (\n\tx "a/b"\n)\nvar 名, 𝓍, z = "😀" /* c */, `\n`, y\n';
  const summary = (text) => {
    const file = parseGo('/a.go', text);
    const places = [positionOf(file, file.packageName.start)];
    walk(file.decls[0], (node) => void (node.kind === 'ident' && places.push(positionOf(file, node.start))));
    return {
      places: places.map(({ line, column }) => `${line}:${column}`),
      comments: file.comments.map(({ start, end }) => text.slice(start, end)),
      imports: file.imports[0].specs.map(({ name, path }) => `${name.name} ${path}`),
    };
  };
  const expected = { places: ['1:9', '5:5', '5:10', '5:16', '6:4'], comments: ['// é', '/* c */'], imports: ['x a/b'] };
  expect(summary(clean)).toEqual(expected);
  expect(summary(`\uFEFF${clean.replaceAll('\n', '\r\n')}`)).toEqual(expected);
});

test('columns are right far into a long line', () => {
  expect(positionOf({ text: `\n${'é😀'.repeat(2000)}x` }, 6001)).toEqual({ line: 2, column: 12_001 });
});
