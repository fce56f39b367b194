// Patches random concurrent programs, runs them, and checks that each recorded history is one that the original could
// give. Wrong rules are planted too, to show that the check notices. GOCC_SEED and GOCC_PROGRAMS choose other programs.

import { join } from 'node:path';
import { beforeAll, expect, jest, test } from '@jest/globals';
import { execa } from 'execa';
import { Does } from '../../src/analysis/calls/effects.js';
import { Summaries } from '../../src/analysis/calls/summaries.js';
import { Occurrences } from '../../src/analysis/fields/order.js';
import { applyPatch } from '../../src/edit/apply.js';
import { analyze } from '../../src/strategies/analyze.js';
import { revert } from '../../src/strategies/revert.js';
import { randomSource } from '../analysis/program-generator.js';
import { contentsOf, copyFixture, go, writeTree } from '../support/go-tree.js';
import { generatePackage } from './generator.js';
import { LOCK_FREE, patchLockFree } from './patching.js';

const PROGRAMS = Number(process.env.GOCC_PROGRAMS ?? 48);
const ROUNDS = 120;

const { doOnly } = Summaries.prototype;
const WRONG_RULES = {
  anynumber: () => jest.spyOn(Occurrences.prototype, 'secondIn').mockReturnValue(undefined),
  nothingafter: () => jest.spyOn(Occurrences.prototype, 'aftermathIn').mockReturnValue([]),
  // Only a writer is allowed the library's own state, so this leaves the readers' rule as it is.
  quietatomics: () =>
    jest.spyOn(Summaries.prototype, 'doOnly').mockImplementation(function (effects, allowed, isExcused) {
      const more = allowed & Does.useLibraryState ? Does.loadAtomically | Does.storeAtomically : 0;
      return doOnly.call(this, effects, allowed | more, isExcused);
    }),
};
const VERSIONS = ['original', 'patched', ...Object.keys(WRONG_RULES)];

let dir, chosen, source, problems, reverted;
beforeAll(async () => {
  dir = copyFixture('lock-free/histories');
  const generated = generatePackage(PROGRAMS, randomSource(Number(process.env.GOCC_SEED ?? 1)));
  source = (await execa(join(await go(dir, ['env', 'GOROOT']), 'bin/gofmt'), { input: generated })).stdout + '\n';
  const files = { 'programs.go': source, 'step.go': 'package programs\n\nfunc step(int) {}\n' };
  for (const version of VERSIONS) writeTree(join(dir, version), files);

  chosen = await patchLockFree(join(dir, 'patched'));
  for (const [version, plant] of Object.entries(WRONG_RULES)) {
    const planted = plant();
    await patchLockFree(join(dir, version));
    planted.mockRestore();
  }
  writeTree(join(dir, 'reverted'), contentsOf(join(dir, 'patched')));
  const after = await analyze(join(dir, 'reverted'), { onlyPatches: true });
  await applyPatch(after.dir, await revert(after));
  [problems, reverted] = [after.problems, contentsOf(after.dir)['programs.go']];

  const yielding = 'package programs\n\nimport "example.com/histories/yield"\n\nfunc step(n int) { yield.Times(n) }\n';
  const imports = VERSIONS.map((version) => `${version} "example.com/histories/${version}"\n`).join('');
  const entries = VERSIONS.map((version) => `"${version}": ${version}.Programs,\n`).join('');
  writeTree(dir, {
    ...Object.fromEntries(VERSIONS.map((version) => [`${version}/step.go`, yielding])),
    'versions.go': `package main\n\nimport (\n${imports})\n\nvar versions = map[string][]program{\n${entries}}\n`,
  });
  await go(dir, ['build', '-o', 'plain', '.']);
  await go(dir, ['build', '-race', '-o', 'race', '.']);
}, 300_000);

async function failuresOf(binary, version, rounds = ROUNDS) {
  const { all } = await execa(join(dir, binary), [version, String(rounds)], { all: true, reject: false });
  return all.split('\n').filter(Boolean);
}

test('the patches are of every kind, and leave some programs alone', () => {
  const text = contentsOf(join(dir, 'patched'))['programs.go'];
  for (const id of LOCK_FREE) {
    for (const marker of [' v1 t.mu', '-hit v1', ' v1 . under mu.* busy='])
      expect(new RegExp(`gocc:${id}${marker}`).exec(text)?.[0]).toEqual(expect.stringContaining(id));
  }
  const patched = new Set(chosen.map(({ mutex }) => mutex)).size;
  expect(patched).toBeGreaterThan(PROGRAMS / 3);
  expect(patched).toBeLessThan(PROGRAMS);
});

test('they pass the check, and revert to the bytes', () => {
  expect(problems).toEqual([]);
  expect(reverted).toBe(source);
});

test.each(['original', 'patched'])(
  'every history of the %s programs is linearizable, with no race',
  async (version) => {
    expect(await failuresOf('plain', version)).toEqual([]);
    expect(await failuresOf('race', version, ROUNDS / 8)).toEqual([]);
  },
);

test.each(Object.keys(WRONG_RULES))('the wrong rule %s gives a history that is not', async (version) => {
  expect(await failuresOf('plain', version)).toContainEqual(expect.stringMatching(/^program\d+ \[/));
});
