// Code after a lock-free patch: it still passes its tests, and a later change that breaks a rule fails the check.

import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { contentsOf, go, goMod, tree } from '../support/go-tree.js';
import { LOCK_FREE } from './patching.js';

const homeOf = (strategy) => join(PACKAGE_ROOT, 'src/strategies', strategy, 'fixtures');

/** The top-level Go files of a strategy's fixtures, as patched. */
function patchedFiles(strategy) {
  const all = contentsOf(homeOf(strategy));
  const names = Object.keys(all).filter((name) => /^\w+\.go$/.test(name));
  return Object.fromEntries(names.map((name) => [name, all[`${name}.golden`] ?? all[name]]));
}

test('the patched fixtures pass their tests under the race detector', async () => {
  const files = LOCK_FREE.flatMap((id) =>
    Object.entries(patchedFiles(id)).map(([name, text]) => [`${id}/${name}`, text]),
  );
  const output = await go(tree({ 'go.mod': goMod('example.com/patched'), ...Object.fromEntries(files) }), [
    'test',
    '-race',
    './...',
  ]);
  expect(output.match(/^ok/gm)).toHaveLength(LOCK_FREE.length);
}, 120_000);

const STORE_ON = 's.on.Store(!s.on.Load())';
const LOAD_ON = 'return s.on.Load()';
const SET_BUSY = 's.closedBusy.Store(true)\n\tdefer s.closedBusy.Store(false)\n';

/** What changed, in which fixture, from what to what, the reason that the check gives, and whether revert stops. */
const CHANGES = [
  ['a plain store', 'atomic', STORE_ON, 's.on = atomic.Bool{}', 'field-use', true],
  ['a pointer to the field', 'atomic', STORE_ON, 'flag := &s.on\n\tflag.Store(true)', 'field-use', true],
  ['a swap', 'atomic', STORE_ON, 's.on.Swap(true)', 'field-use', true],
  [
    'a store without the lock',
    'atomic',
    'func SetLevel(',
    'func Mute() { level.Store(0) }\n\nfunc SetLevel(',
    'unguarded-store',
  ],
  ['a second store', 'atomic', STORE_ON, `s.on.Store(true)\n\t${STORE_ON}`, 'half-done'],
  [
    'a store to another atomic field',
    'atomic',
    'j.phase.Store(0)',
    'j.phase.Store(0)\n\t\tj.sent.Store(0)',
    'half-done',
  ],
  ['a sleep in a writer', 'atomic', STORE_ON, `time.Sleep(1)\n\t${STORE_ON}`, 'wait-matters'],
  ["a writer that asks another value's getter", 'atomic', STORE_ON, 's.on.Store(new(Switch).On())', 'wait-matters'],
  [
    'a TryLock',
    'atomic',
    'func SetLevel(',
    'func Idle() bool { return levelMu.TryLock() }\n\nfunc SetLevel(',
    'open-hold',
  ],
  ['a second load', 'atomic', LOAD_ON, 'return s.on.Load() && s.on.Load()', 'several-loads'],
  ['a load in a new loop', 'atomic', LOAD_ON, 'for !s.on.Load() {\n\t}\n\treturn true', 'several-loads'],
  ['a write in a reader', 'atomic', 'return r.name', 'r.name += "!"\n\treturn r.name', 'writes'],
  [
    'a write to a fixed field',
    'atomic',
    'r.current.Store(next)',
    'r.name = "next"\n\tr.current.Store(next)',
    'several-loads',
  ],
  [
    'a write to a published entry',
    'atomic',
    'r.current.Store(next)',
    'r.current.Load().weight = weight',
    'several-loads',
  ],
  [
    'a flag that is cleared',
    'atomic',
    'type conn struct',
    'func (p *Primes) Reset() {\n\tp.mu.Lock()\n\tdefer p.mu.Unlock()\n\tp.ready.Store(false)\n}\n\ntype conn struct',
    'several-loads',
  ],
  [
    'a signal before the busy flag',
    'atomic',
    `${SET_BUSY}\tclose(s.done)\n`,
    `close(s.done)\n\t${SET_BUSY}`,
    'wait-matters',
  ],
  [
    'a busy flag that is cleared early',
    'atomic',
    'defer s.closedBusy.Store(false)',
    's.closedBusy.Store(false)',
    'wait-matters',
  ],
  [
    'a busy flag that is cleared after the unlock',
    'atomic',
    /defer s.mu.Unlock\(\)(\n\tif s.closed.Load\(\) {\n)([^]*?closed.Store\(true\))/,
    '$1s.mu.Unlock()\n$2\n\ts.mu.Unlock()',
    'wait-matters',
  ],
  [
    'a copy that tests the flag once',
    'atomic',
    'if !s.closedBusy.Load() {\n\t\t\treturn closed',
    'if true {\n\t\t\treturn closed',
    'stale-copy',
  ],
  ['a renamed receiver', 'atomic', /\(s (\*Switch\) On[^]*?return) s\./, '(sw $1 sw.', 'rewrite-form', true],
  [
    'a new load without the lock',
    'atomic',
    'func SetLevel(',
    'func Quiet() bool { return level.Load() == 0 }\n\nfunc SetLevel(',
    undefined,
    true,
  ],
  ['a use of the inner map', 'syncmap', 's.blobs.Delete(key)', 's.blobs.m.Delete(key)', 'field-use', true],
  ['a map that is replaced', 'syncmap', 's.blobs.Delete(key)', 's.blobs = blobsMap{}', 'field-use', true],
  ['an edited method', 'syncmap', 's.n--', 's.n = 0', 'field-use', true],
  ['a second key', 'syncmap', 's.blobs.Delete(key)', 's.blobs.Delete(key)\n\t\ts.blobs.Delete(id{})', 'half-done'],
  [
    'a length without the lock',
    'syncmap',
    'return nil, fmt.Errorf("no blob %x", key)',
    'return nil, fmt.Errorf("%d", s.blobs.Len())',
    'unguarded-store',
  ],
  [
    'an entry that is filled in late',
    'syncmap',
    'c.texts.Store(text, known)',
    'c.texts.Store(text, known)\n\t\tknown.count++',
    'several-loads',
  ],
  [
    'an original that differs from its copy',
    'syncmap',
    /return known.count\n}/,
    'return known.count + 1\n}',
    'stale-copy',
  ],
  [
    'a renamed receiver beside a lazy make',
    'syncmap',
    /\(s (\*Set\[T\]\) Add[^]*?)s(\.mu.Lock[^]*?)s(\.mu.Unlock[^]*?)s(\.members\.Store)/,
    '(own $1own$2own$3own$4',
    undefined,
    true,
  ],
  ['a harmless change', 'syncmap', 'if blob == nil', 'if len(blob) == 0', undefined],
].map(([name, strategy, before, after, reason, stopsRevert = false], index) => ({
  name,
  strategy,
  before,
  after,
  reason,
  stopsRevert,
  dir: `case${index}`,
}));

describe('a later change', () => {
  let analysis;
  beforeAll(async () => {
    const files = CHANGES.flatMap(({ strategy, before, after, dir }) => {
      const changed = Object.entries(patchedFiles(strategy)).filter(([, text]) => text.replace(before, after) !== text);
      expect(changed).toHaveLength(1);
      return changed.map(([name, text]) => [`${dir}/${name}`, text.replace(before, after)]);
    });
    analysis = await analyze(tree({ 'go.mod': goMod('example.com/changed'), ...Object.fromEntries(files) }), {
      onlyPatches: true,
    });
  });

  test.each(CHANGES)('$name', ({ dir, reason, stopsRevert }) => {
    const isOwn = ({ file }) => file.startsWith(`${dir}/`);
    const reasons = new Set(analysis.problems.filter(isOwn).map((problem) => problem.reason));
    expect([...reasons]).toEqual(reason ? expect.arrayContaining([reason]) : []);
    expect(analysis.patches.filter(isOwn).some(({ obstacle }) => obstacle)).toBe(stopsRevert);
  });
});
