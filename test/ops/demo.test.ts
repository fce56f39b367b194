/** The demo's own part. end-to-end.test.ts follows the same path through to a pull request. */
import { readdirSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { execa } from 'execa';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { goMod, tree } from '../support/go-tree.js';

function demo(dir: string, env = {}) {
  const options = { cwd: PACKAGE_ROOT, env: { TSX_DISABLE_CACHE: '1', ...env }, reject: false };
  return execa(process.execPath, ['--import', 'tsx', 'test/demo/demo.ts', dir], options);
}

test('prints the answer for a directory given, and leaves nothing behind', async () => {
  const [from, TMPDIR] = [tree({ 'lib/go.mod': goMod('example.com/lib'), 'lib/lib.go': 'package lib\n' }), tree()];
  const { exitCode, stdout, stderr } = await demo('lib', { INIT_CWD: from, TMPDIR });
  expect(stdout).toMatch(/The answer on pull request #1[^]*No lock to elide/);
  expect(stderr).toContain('No pull request was opened');
  expect(exitCode).toBe(0);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

test('names a directory that does not exist', async () => {
  const { exitCode, stderr } = await demo('no-such-directory');
  expect(stderr).toMatch(/^gocc: The directory .*no-such-directory does not exist\.\n {2}.+$/);
  expect(exitCode).toBe(1);
});
