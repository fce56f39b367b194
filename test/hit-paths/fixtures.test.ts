// GOCC_UPDATE=1 writes the golden files anew.

import { readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { contentsOf, copyFixture, fixturePath, go, tree, unformattedFiles } from '../support/go-tree.js';
import { revertAll } from '../support/patching.js';
import { patchWithHitPaths } from './patch.js';

const original = contentsOf(copyFixture('hit-paths'));
let dir: string;
let patched: Record<string, string>;

beforeAll(async () => {
  dir = copyFixture('hit-paths');
  await patchWithHitPaths(dir, 'portable');
  patched = contentsOf(dir);
});

test.each(['inline.go', 'literal.go', 'helpers.go'])('%s is as in its golden file', (name) => {
  const golden = fixturePath(`hit-paths/shapes/${name}.golden`);
  if (process.env.GOCC_UPDATE) writeFileSync(golden, patched[`shapes/${name}`]);
  expect(patched[`shapes/${name}`]).toBe(readFileSync(golden, 'utf8'));
});

test('no strategy gives a hit path that could leave a trace, or that misses the common case', async () => {
  const { sections, proposals } = await analyze(fixturePath('hit-paths/refused'));
  expect(sections.length).toBeGreaterThan(10);
  expect(proposals.filter(({ hitPaths }) => hitPaths).flatMap((each) => each.sections)).toEqual([]);
});

test('a method behind a guard brings its assumptions', async () => {
  const { proposals } = await analyze(fixturePath('hit-paths/leases'));
  const found = proposals.filter(({ strategy, hitPaths }) => strategy === 'portable' && hitPaths);
  expect(found.map(({ assumes }) => assumes)).toEqual([['clock']]);
});

test('each edge case has a hit path', () => {
  expect(patched['shapes/edges.go'].match(/gocc:hitpath/g)).toHaveLength(4);
});

test('the patch passes vet, gofmt, the check, and its tests under the race detector', async () => {
  await go(dir, ['vet', './...']);
  await go(dir, ['test', '-race', './shapes']);
  expect(await unformattedFiles(dir)).toEqual([]);
  expect((await analyze(dir)).problems).toEqual([]);
});

test('a second run changes nothing', async () => {
  const again = tree(patched);
  await patchWithHitPaths(again, 'portable');
  expect(contentsOf(again)).toEqual(patched);
});

test.each(['\n', '\r\n'])('revert gives back the bytes, with %j between lines', async (newline) => {
  const before = Object.fromEntries(
    Object.entries(original).map(([file, text]) => [file, text.replaceAll('\n', newline)]),
  );
  const copy = tree(before);
  await patchWithHitPaths(copy, 'portable');
  await revertAll(copy);
  expect(contentsOf(copy)).toEqual(before);
});

describe('a later change', () => {
  const edited = (file, from, to) => {
    const text = patched[`shapes/${file}`];
    expect(text).toContain(from);
    return tree({ ...patched, [`shapes/${file}`]: text.replaceAll(from, to) });
  };
  const hit = '\tif n, ok := m.sizes[word]; ok {\n\t\treturn n\n';

  test.each([
    ['to a hit in the original', 'inline.go', hit, hit.replace('return n', 'return n + 1'), 'stale-copy'],
    ['that makes a hit write', 'inline.go', hit, hit.replace('return n', 'm.misses++\n\t\treturn n'), 'stale-copy'],
    ['to a test in the original', 'inline.go', 'if m.table == nil {', 'if len(m.table) == 0 {', 'stale-copy'],
    [
      'between the copy and the lock',
      'inline.go',
      '\n\tm.mu.Lock()\n\tn, ok',
      '\n\tword += "s"\n\tm.mu.Lock()\n\tn, ok',
      'stale-copy',
    ],
    ['after the unlock of a skipped section', 'inline.go', 'ours now\n', 'ours now\n\t\t\ttotal--\n', 'stale-copy'],
    ['to a helper', 'helpers.go', 'if r.ids == nil {', 'if len(r.ids) == 0 {', 'stale-copy'],
    [
      'that makes the copy write',
      'inline.go',
      '\t\ttable := m.table\n',
      '\t\tm.misses++\n\t\ttable := m.table\n',
      'writes',
    ],
    ['that lets a miss leave a trace', 'edges.go', 'return *tries > 3', '*tries++\n\treturn *tries > 3', 'writes'],
    [
      'that makes another reader synchronise',
      'literal.go',
      '\treturn len(t.ids)\n',
      '\tt.Reset()\n\treturn 0\n}\n\nfunc (t *Tree) Reset() {\n\tgo func() {}()\n',
      'impure-reader',
    ],
  ])('%s fails the check', async (_, file, from, to, reason) => {
    const { problems } = await analyze(edited(file, from, to));
    expect(problems).toContainEqual(expect.objectContaining({ level: 'error', reason }));
  });

  test.each([
    ['to a miss', 'inline.go', 'n = len(word)\n', 'n = len(word) + m.state\n\t\tlog.Print(n)\n'],
    ['that lets a miss only read', 'inline.go', '\tlog.Printf("no size for %q", word)\n', '\t_ = log.Ldate\n'],
    ['that renames a variable in both', 'inline.go', 'source', 'text'],
    ['that renames the token', 'literal.go', 'token', 'ticket'],
  ])('%s passes it', async (_, file, from, to) => {
    expect((await analyze(edited(file, from, to))).problems).toEqual([]);
  });

  test('survives a revert', async () => {
    const changed = edited('inline.go', '\n\tm.mu.Lock()\n\tn, ok', '\n\tword += "s"\n\tm.mu.Lock()\n\tn, ok');
    await revertAll(changed);
    expect(contentsOf(changed)['shapes/inline.go']).toContain('int {\n\tword += "s"\n\tm.mu.Lock()');
    await go(changed, ['build', './...']);
  });
});
