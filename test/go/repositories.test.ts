// What ordinary repositories hold beside tidy Go code.

import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { commandIn } from '../../src/go/project/advice.js';
import { vendorAdvice } from '../../src/go/project/vendoring.js';
import { rankSections } from '../../src/profile/rank.js';
import { analyze } from '../../src/strategies/analyze.js';
import { goMod, tree } from '../support/go-tree.js';

const STORE = `package store

import "sync"

type Store struct {
	Mu sync.Mutex
	n  int
}

func (s *Store) Get() int {
	s.Mu.Lock()
	defer s.Mu.Unlock()
	return s.n
}
`;
const messagesOf = ({ notes }) => notes.map(({ message }) => message);

test.each(['', 'module {{ .Name }}\n', 'go 1.21\n'])(
  'the nested go.mod %j costs its own module alone',
  async (text) => {
    const dir = tree({
      'go.mod': goMod('x.io/m'),
      'store/store.go': STORE,
      'tools/go.mod': text,
      'tools/store.go': STORE,
      'tools/sound/go.mod': goMod('x.io/sound'),
      'tools/sound/store.go': STORE,
    });
    const analysis = await analyze(dir, { confineTo: dir });
    expect(analysis.sections.map(({ file }) => file)).toEqual(['store/store.go', 'tools/sound/store.go']);
    expect(messagesOf(analysis)).toEqual([expect.stringMatching(/^tools\/go.mod has no valid module line/)]);
  },
);

test('what a skipped module does with a mutex still counts against it', async () => {
  const files = { 'go.mod': goMod('x.io/m'), 'internal/store/store.go': STORE };
  const tools = {
    'tools/go.mod': 'require x.io/m v0.0.0\nreplace x.io/m => ../\n',
    'tools/t.go':
      'package t\nimport ("sync"; "x.io/m/internal/store")\nvar s store.Store\nvar mu *sync.Mutex = &s.Mu\n',
  };
  const verdictIn = async (dir) => (await analyze(dir)).sections[0].strategies.portable;
  expect(await verdictIn(tree(files))).toMatchObject({ eligible: true });
  expect(await verdictIn(tree({ ...files, ...tools }))).toMatchObject({ eligible: false, reason: 'type-visible' });
});

test('advice names the directory to run it in, once for all that is missing there', async () => {
  const uses = (...paths) =>
    `package p\nimport "sync"\n${paths.map((path) => `import "x.io/${path}"\n`).join('')}var mu sync.Mutex
func F() { mu.Lock(); ${paths.map((path) => `${path}.F();`).join(' ')} mu.Unlock() }\n`;
  const dir = tree({
    'go.mod': 'module x.io/m\ngo 1.99\n',
    'a.go': uses('lost'),
    "the team's/go.mod": goMod('x.io/demo', 'require x.io/far v1.0.0\nrequire x.io/near v1.0.0\n'),
    "the team's/d.go": uses('far', 'near'),
  });
  expect(messagesOf(await analyze(dir, { confineTo: dir }))).toEqual([
    expect.stringMatching(/^Warning: go.mod asks for Go 1.99/),
    expect.stringMatching(/x.io\/lost cannot be found.*Run `go mod tidy`/),
    expect.stringMatching(/^2 dependencies are not downloaded.*x.io\/far, x.io\/near.*`\(cd .* && go mod download\)`/),
  ]);
  const home = join(dir, "the team's");
  expect(execFileSync('sh', ['-c', commandIn(home, 'pwd', dir)], { cwd: dir, encoding: 'utf8' })).toBe(`${home}\n`);
});

test('a change to a local module that is also vendored asks for go mod vendor', () => {
  const dir = tree({
    'app/go.mod': goMod('x.io/app', 'require x.io/lib v1.0.0\nreplace x.io/lib => ../lib\n'),
    'app/a.go': 'package app\n',
    'app/vendor/modules.txt': '# x.io/lib v1.0.0 => ../lib\n## explicit\nx.io/lib\n# x.io/lib => ../lib\n',
    'lib/go.mod': goMod('x.io/lib'),
    'lib/store.go': STORE,
  });
  expect(vendorAdvice(dir, ['lib/store.go'], dir)).toEqual([expect.stringContaining('`(cd app && go mod vendor)`')]);
  expect(vendorAdvice(dir, ['app/a.go'], dir)).toEqual([]);
});

test('include takes package patterns, and one that matches no file is named', async () => {
  const analysis = await analyze(tree({ 'go.mod': goMod('x.io/m'), 'a/b/store.go': STORE, 'c/c.go': 'package c\n' }));
  const rank = async (...include) => {
    const { sections, notes } = await rankSections(analysis, { include });
    return [sections[0].hot, notes];
  };
  for (const pattern of ['./...', '...', './a/...', 'a/.../store.go']) expect(await rank(pattern)).toEqual([true, []]);
  expect(await rank('c')).toEqual([false, []]);
  expect(await rank('a', 'cahce')).toEqual([true, [expect.stringContaining('"cahce" matches no Go file')]]);
});

test('//gocc:ignore counts after another comment, and one that marks nothing is named', async () => {
  const source = `package p

import "sync"

var mu sync.Mutex
var n int

func A() int {
	mu.Lock() //nolint:gocritic //gocc:ignore
	defer mu.Unlock()
	return n
}

//gocc:ignore adrift

func B() int {
	mu.Lock()
	defer mu.Unlock()
	return n //gocc:ignore
}

// C is left alone.
//
//gocc:ignore
func C() int { mu.Lock(); defer mu.Unlock(); return n }
`;
  const { sections, notes } = await analyze(tree({ 'go.mod': goMod('x.io/m'), 'a.go': source }));
  expect(sections.map(({ strategies }) => strategies.portable.reason)).toEqual(['ignored', undefined, 'ignored']);
  expect(notes.map(({ line }) => line)).toEqual([14, 19]);
});
