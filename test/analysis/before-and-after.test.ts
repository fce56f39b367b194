// Runs random concurrent programs before and after each strategy's patch, with and without the race detector.
// GOCC_SEED tries other programs, and GOCC_PROGRAMS more of them.

import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { applyPatch } from '../../src/edit/apply.js';
import { analyze } from '../../src/strategies/analyze.js';
import { choose } from '../../src/strategies/choose.js';
import { STRATEGIES } from '../../src/strategies/list.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import { contentsOf, copyFixture, go, tree, writeTree } from '../support/go-tree.js';
import { generatePrograms, GUILTY_HOOK, INNOCENT_HOOK, plantedProgram } from './concurrent-generator.js';
import { randomSource } from './program-generator.js';

const SEED = Number(process.env.GOCC_SEED ?? 2021);
const PROGRAMS = Number(process.env.GOCC_PROGRAMS ?? 33);

type Files = Record<string, string>;
interface Version {
  name: string;
  files: Files;
  /** How many sections are patched. */
  sections: number;
}

/** Every version is a package of one module, so that two builds serve them all. */
let dir: string;
const versions = new Map<string, Version>();

const nameOf = (id: string, hitPaths: boolean) => (hitPaths ? `${id}_hit_paths` : id);
const formatted = async (input: string) => (await execa('gofmt', { input, stripFinalNewline: false })).stdout;

async function patchedVersions(programs: Files, withHitPaths: boolean[]): Promise<Version[]> {
  const source = copyFixture('analysis/concurrent');
  writeTree(source, programs);
  const original = contentsOf(source);
  const analysis = await analyze(source);
  expect(analysis.warnings).toEqual([]);

  const found = [{ name: 'original', files: original, sections: 0 }];
  for (const { id } of STRATEGIES) {
    for (const hitPaths of withHitPaths) {
      const proposals = choose(analysis, { strategy: id, rtm: false, hitPaths });
      if (hitPaths && !proposals.some((each) => each.hitPaths)) continue;
      const copy = tree(original);
      await applyPatch(copy, await rewrite(analysis, proposals));
      const sections = proposals.flatMap((each) => each.sections).length;
      found.push({ name: nameOf(id, hitPaths), files: contentsOf(copy), sections });
    }
  }
  return found;
}

function mainSource(names: string[]): string {
  const imports = names.map((name) => `import ${name} "example.com/concurrent/${name}"`);
  const table = names.map((name) => `"${name}": ${name}.Run`).join(', ');
  return ['package main', 'import "os"', ...imports, `func main() { map[string]func(){${table}}[os.Args[1]]() }`].join(
    '\n',
  );
}

beforeAll(async () => {
  const random = randomSource(SEED);
  const programs = { 'programs/programs.go': await formatted(generatePrograms(PROGRAMS, random)) };
  for (const version of await patchedVersions(programs, [false, true])) versions.set(version.name, version);

  // The analysis sees a hook that does nothing, and the build one that writes.
  const planted = {
    'programs/programs.go': await formatted(plantedProgram(random)),
    'programs/hook.go': INNOCENT_HOOK,
  };
  for (const { name, files, sections } of await patchedVersions(planted, [false])) {
    const guilty = { ...files, 'programs/hook.go': GUILTY_HOOK };
    versions.set(`planted_${name}`, { name: `planted_${name}`, files: guilty, sections });
  }

  dir = tree({ 'main.go': mainSource([...versions.keys()]) });
  for (const { name, files } of versions.values()) {
    const moved = Object.entries(files).map(([path, text]) => [path.replace(/^programs\//, `${name}/`), text]);
    writeTree(dir, Object.fromEntries(moved));
  }
  await Promise.all([go(dir, ['build', '-o', 'plain', '.']), go(dir, ['build', '-race', '-o', 'race', '.'])]);
});

async function complaintsOf(binary: string, name: string): Promise<string> {
  const env = { GOMAXPROCS: '4', GORACE: 'halt_on_error=1 atexit_sleep_ms=0' };
  const { failed, stderr, shortMessage } = await execa(join(dir, binary), [name], {
    env,
    reject: false,
    timeout: 60_000,
  });
  return failed ? stderr || shortMessage : '';
}

describe.each(['plain', 'race'])('the %s build', (binary) => {
  test('keeps its invariants before any patch', async () => {
    expect(await complaintsOf(binary, 'original')).toBe('');
    expect(await complaintsOf(binary, 'planted_original')).toBe('');
  });

  test.each(STRATEGIES.map(({ id }) => id))('keeps them under %s, with and without hit paths', async (id) => {
    expect(versions.get(id).sections).toBeGreaterThan(0);
    for (const name of [nameOf(id, false), nameOf(id, true)].filter((each) => versions.has(each)))
      expect([name, await complaintsOf(binary, name)]).toEqual([name, '']);
  });
});

// Without RTM a transaction takes its lock, and with RTM it may write.
test('a wrong yes is caught, whichever strategy acts on it', async () => {
  const fooled = STRATEGIES.filter(({ id, needs }) => !needs.rtm && versions.get(`planted_${id}`).sections > 0);
  expect(fooled.length).toBeGreaterThan(0);
  for (const { id } of fooled)
    expect([id, await complaintsOf('race', `planted_${id}`)]).toEqual([id, expect.stringMatching(/DATA RACE|broken/)]);
});
