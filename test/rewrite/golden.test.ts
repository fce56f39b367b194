// GOCC_UPDATE=1 writes the golden files anew.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { contentsOf, copyFixture, fixturePath, go, unformattedFiles } from '../support/go-tree.js';
import { patchAll, planPatch, revertAll, STRATEGIES } from '../support/patching.js';

const original = contentsOf(copyFixture('rewrite/shapes'));
const sources = Object.keys(original).filter((file) => file.endsWith('.go'));

describe.each(STRATEGIES)('%s', (strategy) => {
  let dir: string;
  let patched: Record<string, string>;
  beforeAll(async () => {
    dir = copyFixture('rewrite/shapes');
    await patchAll(dir, strategy);
    patched = contentsOf(dir);
  });

  test.each(sources)('%s is as in its golden file', (file) => {
    const golden = fixturePath(`rewrite/shapes/${file}.${strategy}.golden`);
    if (process.env.GOCC_UPDATE) writeFileSync(golden, patched[file]);
    expect(patched[file]).toBe(readFileSync(golden, 'utf8'));
  });

  test('the result builds, and passes vet and gofmt', async () => {
    await go(dir, ['build', './...']);
    await go(dir, ['vet', './...']);
    expect(await unformattedFiles(dir)).toEqual([]);
  });

  test('a second run changes nothing', async () => {
    expect(await planPatch(dir, strategy)).toEqual({ changes: [], diff: '' });
  });

  test('revert gives the original bytes back', async () => {
    await revertAll(dir);
    expect(contentsOf(dir)).toEqual(original);
    expect(existsSync(`${dir}/internal`)).toBe(false);
  });
});
