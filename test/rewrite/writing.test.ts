// The built command, at the moment when it changes the user's tree.

import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { execa } from 'execa';
import { analyze } from '../../src/strategies/analyze.js';
import { requireUnchanged } from '../../src/strategies/inputs.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { gocc } from '../cli/gocc.js';
import { contentsOf, goMod, tree, writeTree } from '../support/go-tree.js';
import { moduleWith, STORE } from './sample.js';

test('a patch is held back if any file that its proof read has changed, come or gone', async () => {
  const files = {
    'm/go.mod': goMod('example.com/m', '\nrequire example.com/lib v0.0.0\n\nreplace example.com/lib => ../lib\n'),
    'm/store.go': STORE.replace('import "sync"', 'import "sync"\nimport "example.com/lib"').replace(
      'return s.n',
      'return lib.Twice(s.n)',
    ),
    'm/helper.go': 'package m\n',
    'lib/go.mod': goMod('example.com/lib'),
    'lib/lib.go': 'package lib\n\nfunc Twice(n int) int { return 2 * n }\n',
  };
  const root = tree(files);
  const analysis = JSON.parse(JSON.stringify(await analyze(join(root, 'm'))));
  const changes: [string, string | undefined, string][] = [
    ['m/helper.go', 'package m\n\nvar hits int\n', 'helper.go changed'],
    ['m/helper.go', undefined, 'helper.go was removed'],
    ['m/store_windows.go', 'package m\n', 'store_windows.go was added'],
    ['m/new/new.go', 'package new\n', 'new/new.go was added'],
    ['m/go.mod', goMod('example.com/m'), 'go.mod changed'],
    ['lib/lib.go', 'package lib\n\nvar n int\n\nfunc Twice(int) int { n++; return n }\n', '../lib/lib.go changed'],
  ];
  for (const [file, text, message] of changes) {
    if (text === undefined) rmSync(join(root, file));
    else writeTree(root, { [file]: text });
    expect(() => requireUnchanged(analysis)).toThrow(message);
    rmSync(join(root, file), { force: true });
    writeTree(root, files);
  }
  writeTree(root, { 'm/out/report.md': 'not Go' });
  expect(() => requireUnchanged(analysis)).not.toThrow();
});

test('a disk that fills up leaves the tree as it was', async () => {
  const dir = moduleWith({ 'a/store.go': STORE, 'z/store.go': STORE });
  const original = contentsOf(dir);
  const command = [
    '-c',
    'ulimit -f 2; exec "$@"',
    'sh',
    process.execPath,
    join(PACKAGE_ROOT, 'bin/gocc.js'),
    'patch',
    '--write',
  ];
  const { exitCode, stderr } = await execa('sh', command, { cwd: dir, reject: false });
  expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/Cannot write internal.*\n.*Nothing was changed/)]);
  expect(contentsOf(dir)).toEqual(original);
});

test('a read-only file is an error, and nothing is written', async () => {
  const dir = moduleWith({ 'a/store.go': STORE, 'z/store.go': STORE });
  const original = contentsOf(dir);
  chmodSync(join(dir, 'z/store.go'), 0o444);
  const { exitCode, stderr } = await gocc(dir, ['patch', '--write']);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('z/store.go is read-only')]);
  expect(contentsOf(dir)).toEqual(original);
});

test('Ctrl-C during the analysis ends the command, and nothing is written', async () => {
  // The stand-in for `go` interrupts gocc as the analysis begins, and then answers as usual.
  const realGo = join((await execa('go', ['env', 'GOROOT'])).stdout, 'bin/go');
  const bin = tree({ go: `#!/bin/sh\ncase "$*" in *GOMODCACHE*) kill -INT $PPID;; esac\nexec '${realGo}' "$@"\n` });
  chmodSync(join(bin, 'go'), 0o755);
  const dir = moduleWith({ 'store.go': STORE });
  const original = contentsOf(dir);
  const { exitCode, signal } = await gocc(dir, ['patch', '--write'], { env: { PATH: `${bin}:${process.env.PATH}` } });
  // A shell reports either as 130.
  expect(signal ?? exitCode).toBe(signal ? 'SIGINT' : 130);
  expect(contentsOf(dir)).toEqual(original);
});
