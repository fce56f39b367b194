// Every strategy's fixtures: the verdicts that they want, the patch as in the golden files, and the way back.
// GOCC_UPDATE=1 writes the golden files anew.

import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { applyPatch } from '../../src/edit/apply.js';
import { analyze } from '../../src/strategies/analyze.js';
import { choose } from '../../src/strategies/choose.js';
import { STRATEGIES } from '../../src/strategies/list.js';
import { choiceOf } from '../../src/strategies/proposals.js';
import { revert } from '../../src/strategies/revert.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { disagreements, wantsIn } from '../analysis/want.js';
import { contentsOf, fixturePath, go, tree, unformattedFiles } from '../support/go-tree.js';
import { STRATEGIES as RUNTIME_STRATEGIES } from '../support/patching.js';

const folderOf = (strategy: string) => join(PACKAGE_ROOT, 'src/strategies', strategy);
const SUITES = [
  ...STRATEGIES.map(({ id }) => ({
    strategy: id,
    name: 'its own',
    home: join(folderOf(id), 'fixtures'),
    suffix: '.golden',
  })),
  // Where the variable of a section goes, and what it is called.
  ...RUNTIME_STRATEGIES.map((id) => ({
    strategy: id,
    name: 'shared',
    home: fixturePath('rewrite/shapes'),
    suffix: `.${id}.golden`,
  })),
];

test.each(STRATEGIES.map(({ id }) => id))('%s has a readme', (strategy) => {
  expect(readFileSync(join(folderOf(strategy), 'README.md'), 'utf8')).toContain('```');
});

describe.each(SUITES)('$strategy, on $name fixtures', ({ strategy, name, home, suffix }) => {
  const options = { strategy, rtm: false, hitPaths: name === 'its own' };
  let dir, original, before, patch, patched, after;
  beforeAll(async () => {
    dir = tree();
    cpSync(home, dir, { recursive: true, filter: (path) => !path.endsWith('.golden') });
    original = contentsOf(dir);
    before = await analyze(dir);
    patch = await rewrite(before, choose(before, options));
    const stored = JSON.parse(JSON.stringify(choose(before, options).map(choiceOf).reverse()));
    expect(await rewrite(JSON.parse(JSON.stringify(before)), stored)).toEqual(patch);
    await applyPatch(dir, patch);
    patched = contentsOf(dir);
    after = await analyze(dir);
  });

  if (name === 'its own') {
    test('each section has the verdict that it wants', () => {
      const wants = wantsIn(home).filter(({ file }) => file.endsWith('.go'));
      expect(disagreements(before, wants)).toEqual([]);
    });
  }

  test('each file is as in its golden file, or unchanged if it has none', () => {
    expect(patch.changes).not.toEqual([]);
    for (const [file, text] of Object.entries(original)) {
      const golden = join(home, file + suffix);
      if (process.env.GOCC_UPDATE) {
        if (patched[file] === text) rmSync(golden, { force: true });
        else writeFileSync(golden, patched[file]);
      }
      expect(patched[file]).toBe(existsSync(golden) ? readFileSync(golden, 'utf8') : text);
    }
  });

  test('the result passes vet, gofmt and the check', async () => {
    await go(dir, ['vet', './...']);
    expect(await unformattedFiles(dir)).toEqual([]);
    expect(after.problems).toEqual([]);
  });

  test('a second run changes nothing', async () => {
    expect(await rewrite(after, choose(after, options))).toEqual({ changes: [], diff: '' });
  });

  test('revert gives the original bytes back', async () => {
    await applyPatch(dir, await revert(after));
    expect(contentsOf(dir)).toEqual(original);
    expect(existsSync(`${dir}/internal/optilib`)).toBe(false);
  });
});
