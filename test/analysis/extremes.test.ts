import { expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { MAX_NESTING } from '../../src/go/limits.js';
import { goMod, tree } from '../support/go-tree.js';

// A level of an expression counts for two.
const DEEP = MAX_NESTING / 2 - 20;

async function verdictOn(expression: string, declarations = '') {
  const source = `package m
import "sync"
${declarations}
type list struct { mu sync.Mutex; next *list }
func (l *list) self() *list { return l }
func same(l *list) *list { return l }
func (l *list) read() interface{} {
  l.mu.Lock()
  defer l.mu.Unlock()
  return ${expression}
}`;
  const { sections } = await analyze(tree({ 'go.mod': goMod('example.com/m'), 'm.go': source }));
  return sections[0].strategies.portable;
}

test.each([
  ['fields', `l${'.next'.repeat(DEEP)}`],
  ['methods', `l${'.self()'.repeat(DEEP / 2)}`],
  ['calls', `${'same('.repeat(DEEP)}l${')'.repeat(DEEP)}`],
])('%s nested almost to the limit get a no, not a stack overflow', async (_, expression) => {
  expect(await verdictOn(expression)).toMatchObject({
    eligible: false,
    chain: [{ text: expect.stringContaining('nested too deeply') }],
  });
});

test('indexing a value of unknown type does not double the work at each level', async () => {
  const declarations = 'import "example.com/absent"\nvar table absent.Table';
  expect(await verdictOn(`table${'[0]'.repeat(60)}`, declarations)).toEqual({ eligible: true });
});

test('a mutex is found at the end of a long chain of types', async () => {
  const chain = Array.from({ length: 5000 }, (_, i) => `type t${i} struct{ inner t${i + 1} }`).join('\n');
  const declarations = `${chain}\ntype t5000 struct{ l list }\nfunc equal(a, b *t0) bool { return *a == *b }`;
  expect(await verdictOn('l.next', declarations)).toMatchObject({ reason: 'type-visible' });
});
