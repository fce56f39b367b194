import { expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { goMod, tree } from '../support/go-tree.js';

// Casts are judged across a whole module, so each case needs its own.
async function verdictBeside(declarations: string) {
  const source = `package m
import ("sync"; "unsafe")
type node struct { mu sync.Mutex; n int }
var head unsafe.Pointer
func store(n *node) { head = unsafe.Pointer(n) }
func load() *node { return (*node)(head) }
${declarations}
func (n *node) read() int {
  n.mu.Lock()
  defer n.mu.Unlock()
  return n.n
}`;
  const { sections } = await analyze(tree({ 'go.mod': goMod('example.com/m'), 'm.go': source }));
  return sections[0].strategies.portable;
}

test('a pointer that comes back from unsafe.Pointer as itself is no obstacle', async () => {
  expect(await verdictBeside('')).toEqual({ eligible: true });
});

test('a pointer that may also come back as another mutex is refused', async () => {
  expect(await verdictBeside('func raw() *sync.Mutex { return (*sync.Mutex)(head) }')).toMatchObject({
    reason: 'type-visible',
  });
});
