import { expect, test } from '@jest/globals';
import { basename } from 'node:path';
import { find, loadModule, typeOf } from './queries.js';

const tagged = (constraint, body = '') => `//go:build ${constraint}\n\npackage p\n${body}\n`;
const names = (files) => files.map((file) => basename(file.path));

function varies(program, source, fileName = 'use.go') {
  const { node, info } = find(program, source, fileName);
  return info.varies(node);
}

test("every platform's files are loaded, and the host's are marked", async () => {
  const program = await loadModule(
    {
      'a_linux.go': 'package p\n',
      'b_windows_test.go': 'package p\n',
      'c_linux_arm64.go': 'package p\n',
      'windows.go': 'package p\n',
      'd.go': tagged('unix && (!386 || js) && go1.19'),
      'e.go': tagged('asked && flagged'),
      'f.go': tagged('unasked'),
      'g.go': '// +build darwin,amd64 !linux\n\npackage p\n',
      'h.go': '// +build darwin\npackage p\n',
      'i.go': 'package p\n\n//go:build darwin\n',
      'j.go': `\uFEFF${tagged('darwin').replaceAll('\n', '\r\n')}`,
      'k.go': 'package p\nimport "C"\n',
    },
    { tags: ['asked'], goEnv: { GOOS: 'linux', GOARCH: 'amd64', GOFLAGS: '-tags=flagged,other', CGO_ENABLED: '0' } },
  );
  const { files } = program.packages[0];
  expect(files).toHaveLength(12);
  expect(names(files.filter((file) => file.onHost))).toEqual([
    'a_linux.go',
    'd.go',
    'e.go',
    'h.go',
    'i.go',
    'windows.go',
  ]);
});

test("a file sees its own platform's declarations, in the standard library too", async () => {
  const program = await loadModule({
    'common.go': 'package p\nfunc open() *file { return nil }\n',
    'file_linux.go': 'package p\ntype file struct{ id int }\n',
    'file_windows.go': 'package p\nimport "syscall"\ntype file struct{ id syscall.Handle }\n',
    'use.go': 'package p\nvar a = open().id\n',
    'use_windows.go': 'package p\nvar b = open().id\n',
  });
  expect([typeOf(program, 'open().id', 'use.go'), varies(program, 'open().id')]).toEqual(['int', true]);
  expect([typeOf(program, 'open().id', 'use_windows.go'), varies(program, 'open().id', 'use_windows.go')]).toEqual([
    'syscall.Handle',
    false,
  ]);
});

test('declarations that agree do not vary, and list each other', async () => {
  const body = 'type T struct{ n int }\nfunc (T) M() {}\nfunc F() T { return T{} }';
  const program = await loadModule({
    'a.go': tagged('!linux', body),
    'b.go': tagged('linux', body),
    'use.go': 'package p\nvar n, m = F().n, F().M\n',
  });
  for (const source of ['F', 'F().n', 'F().M']) {
    const { node, info } = find(program, source, 'use.go');
    const entity = info.entityOf(node);
    expect([info.varies(node), basename(entity.site.file.path)]).toEqual([false, 'b.go']);
    expect(names(entity.variants.map((variant) => variant.site.file))).toEqual(['a.go', 'b.go']);
  }
});

test.each([
  ['an alias', 'type lock = sync.Mutex', 'type lock = sync.RWMutex'],
  ['an embedded field', 'type lock struct{ sync.Mutex }', 'type lock struct{ sync.RWMutex }'],
  ['a missing dependency', 'type lock struct{ sync.Mutex }', 'type lock struct{ gone.Mutex }'],
  ['a method of its own', 'type lock struct{ sync.Mutex }', 'type lock struct{ sync.Mutex }\nfunc (*lock) Lock() {}'],
  [
    'a definition',
    'type base struct{ sync.Mutex }\ntype lock base',
    'type base struct{ sync.RWMutex }\ntype lock base',
  ],
])('a lock that a build tag swaps through %s varies wherever it flows', async (_, plain, debug) => {
  const imports = 'import ("sync"; "example.com/gone")\n';
  const program = await loadModule({
    'plain.go': tagged('!debug', imports + plain),
    'debug.go': tagged('debug', imports + debug),
    'use.go': 'package p\ntype S struct{ mu lock; n int }\nfunc f(s *S) { mu := &s.mu; mu.Lock(); s.n++ }\n',
  });
  const { node, info } = find(program, 'mu.Lock');
  expect(info.entityOf(node).owner.name).toBe('Mutex');
  expect([varies(program, 'mu.Lock'), varies(program, 's.n')]).toEqual([true, false]);
});

test('a method that only some builds have may hide a promoted one', async () => {
  const program = await loadModule({
    'debug.go': tagged('debug', 'func (*T) Lock() {}\nfunc (*T) Dump() {}\nfunc g(t *T) { t.Lock() }'),
    'use.go': 'package p\nimport "sync"\ntype T struct{ sync.Mutex }\nfunc f(t *T) { t.Lock(); t.Unlock() }\n',
  });
  const ownerOf = (fileName) =>
    find(program, 't.Lock', fileName).info.entityOf(find(program, 't.Lock', fileName).node).owner.name;
  expect([ownerOf('use.go'), varies(program, 't.Lock'), varies(program, 't.Unlock')]).toEqual(['Mutex', true, false]);
  expect([ownerOf('debug.go'), varies(program, 't.Lock', 'debug.go')]).toEqual(['T', false]);
});

test('a built-in is not hidden by a test file, nor by a file for old toolchains', async () => {
  const program = await loadModule({
    'old.go': tagged('!go1.18', 'func min(a, b int) int { return a }'),
    'a_test.go': 'package p\nfunc len(string) bool { return true }\n',
    'use.go': 'package p\nvar a, b = min(1.5, 2), len("")\n',
  });
  expect([typeOf(program, 'min(1.5, 2)'), typeOf(program, 'len("")')]).toEqual(['float64', 'int']);
});
