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
  return sections.at(-1).strategies.portable;
}

test('a pointer that comes back from unsafe.Pointer as itself is no obstacle', async () => {
  expect(await verdictBeside('')).toEqual({ eligible: true });
});

test('a pointer that may also come back as another mutex is refused', async () => {
  expect(await verdictBeside('func raw() *sync.Mutex { return (*sync.Mutex)(head) }')).toMatchObject({
    reason: 'type-visible',
  });
});

// Each of these casts goes one way only, which would spoil the round trip above if it counted.
test.each([
  ['is compared', 'return uintptr(unsafe.Pointer(n)) < 4096', true],
  ['is kept', 'kept = uintptr(unsafe.Pointer(n)); return true', false],
  ['is compared and kept', 'a := uintptr(unsafe.Pointer(n)); func() { kept = a + 8 }(); return a > 0', false],
  ['is a key', 'seen[uintptr(unsafe.Pointer(n))] = true; return true', false],
  ['comes back as bytes', 'a := uintptr(unsafe.Pointer(n)); return *(*byte)(unsafe.Pointer(a + 1)) > 0', false],
])('an address that %s', async (_, code, eligible) => {
  const user = `type other struct { mu sync.Mutex }
var kept uintptr
var seen map[uintptr]bool
func use(n *other) bool { ${code} }`;
  expect(await verdictBeside(user)).toMatchObject({ eligible });
});

test('a struct that is laid over another shares what its pointers lead to', async () => {
  const overlay = `type list struct { first *node }
type twin struct { first *struct{ mu sync.Mutex } }
func lock(l *list) { (*twin)(unsafe.Pointer(l)).first.mu.Lock() }`;
  expect(await verdictBeside(overlay)).toMatchObject({ reason: 'type-visible' });
});
