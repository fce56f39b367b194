// Patches every eligible section of real libraries under each strategy, hit paths included, and checks that nothing else changes:
//   npx tsx bench/patch-libraries.ts [--no-tests] [--allow-exported] [--strategy NAME] DIR...
// Each DIR is a module with its dependencies downloaded. The work is done on copies. It runs DIR's tests.

import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { execa } from 'execa';
import { analyze } from '../src/strategies/analyze.js';
import type { Analysis, Proposal } from '../src/analysis/model.js';
import { applyPatch } from '../src/edit/apply.js';
import { choose } from '../src/strategies/choose.js';
import type { Patch } from '../src/edit/patch.js';
import { strategiesSelected } from '../src/strategies/list.js';
import { revert } from '../src/strategies/revert.js';
import { rewrite } from '../src/strategies/rewrite.js';

const { values: flags, positionals: directories } = parseArgs({
  allowPositionals: true,
  options: {
    'no-tests': { type: 'boolean' },
    'allow-exported': { type: 'boolean' },
    strategy: { type: 'string', default: 'auto' },
  },
});
const STRATEGIES = strategiesSelected(flags.strategy).map(({ id }) => id);
const TEST_MODES = flags['no-tests'] ? [] : [[], ['-race']];
/** A test that fails with the patch is run this many more times before it counts, since real tests depend on timing. */
const RETRIES = 2;

async function run(dir: string, command: string, args: string[]): Promise<string[]> {
  const { all } = await execa(command, args, { cwd: dir, reject: false, all: true });
  return all.split('\n').filter(Boolean);
}

/** What the compiler, vet and gofmt have to say, without the positions, which a patch moves. */
async function complaints(dir: string): Promise<string[]> {
  const lines = [
    ...(await run(dir, 'go', ['build', './...'])),
    ...(await run(dir, 'go', ['vet', './...'])),
    ...(await run(dir, 'gofmt', ['-l', '.'])),
  ];
  return lines
    .filter((line) => !line.startsWith('#'))
    .map((line) => line.replace(/:\d+:\d+/g, '').replaceAll('optilib.', 'sync.'));
}

/** The top-level tests that pass, each as `package name`. */
async function passing(dir: string, mode: string[], only?: string[]): Promise<string[]> {
  const parts = (index: number): string[] => [...new Set(only?.map((test) => test.split(' ')[index] ?? ''))];
  const selection = only ? ['-run', `^(${parts(1).join('|')})$`, ...parts(0)] : ['./...'];
  const lines = await run(dir, 'go', [
    'test',
    '-json',
    '-short',
    '-vet=off',
    '-count=1',
    '-timeout=5m',
    ...mode,
    ...selection,
  ]);
  return lines
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line) as { Action: string; Package: string; Test?: string })
    .filter(({ Action, Test }) => Action === 'pass' && Test && !Test.includes('/'))
    .map(({ Package, Test }) => `${Package} ${Test}`);
}

async function noLongerPassing(dir: string, mode: string[], before: string[]): Promise<string[]> {
  let lost = before;
  for (let attempt = 0; attempt <= RETRIES && lost.length > 0; attempt++) {
    if (attempt > 0) console.error(`  trying again ${mode.join('')}: ${lost.slice(0, 5).join(', ')} (${lost.length})`);
    const passed = new Set(await passing(dir, mode, attempt > 0 ? lost : undefined));
    lost = lost.filter((test) => !passed.has(test));
  }
  return lost;
}

function analyse(dir: string): Promise<Analysis> {
  return analyze(dir, { tests: true, allowExported: flags['allow-exported'] });
}

function choicesFor(analysis: Analysis, strategy: string): Proposal[] {
  return choose(analysis, { strategy, rtm: false, hitPaths: true });
}

interface Baseline {
  complaints: string[];
  /** For each of `TEST_MODES`. */
  passing: string[][];
}

/** Leaves the copy reverted. `inexact` are the files that then differ from the original. */
async function trial(
  dir: string,
  patch: Patch,
  strategy: string,
  baseline: Baseline,
): Promise<{ faults: string[]; inexact: string[] }> {
  const newComplaints = async (): Promise<string[]> =>
    (await complaints(dir)).filter((line) => !baseline.complaints.includes(line));
  await execa('git', ['apply', '--whitespace=nowarn'], { cwd: join(dir, patch.diffRoot ?? '.'), input: patch.diff });
  const faults = await newComplaints();
  for (const [index, mode] of TEST_MODES.entries()) {
    const lost = await noLongerPassing(dir, mode, baseline.passing[index] ?? []);
    faults.push(...lost.map((test) => `${test} no longer passes ${mode.join('')}`));
  }

  const again = await analyse(dir);
  faults.push(...again.problems.map(({ file, line, reason }) => `${file}:${line} fails the check: ${reason}`));
  faults.push(...choicesFor(again, strategy).map(({ id }) => `a second run adds ${id}`));

  const undo = await revert(again);
  await applyPatch(dir, undo);
  faults.push(...(undo.notes ?? []));
  const inexact = patch.changes.filter(
    ({ file, before }) => before !== undefined && before !== readFileSync(join(dir, file), 'utf8'),
  );
  if (inexact.length > 0) faults.push(...(await newComplaints()).map((line) => `after revert: ${line}`));
  return { faults, inexact: inexact.map(({ file }) => file) };
}

async function report(original: string, dir: string): Promise<void> {
  const restore = (): void => {
    rmSync(dir, { recursive: true, force: true });
    cpSync(original, dir, { recursive: true, filter: (path) => basename(path) !== '.git' });
  };
  restore();
  const analysis = await analyse(dir);
  const baseline: Baseline = { complaints: await complaints(dir), passing: [] };
  for (const mode of TEST_MODES) baseline.passing.push(await passing(dir, mode));
  const tests = baseline.passing.map(({ length }) => length).join(' and, with -race, ') || 'no';
  console.log(`${basename(original)}: ${analysis.sections.length} sections, ${tests} tests pass`);

  for (const strategy of STRATEGIES) {
    restore();
    const choices = choicesFor(analysis, strategy);
    if (choices.length === 0) continue;
    const count = (some: Proposal[]): number => new Set(some.flatMap((choice) => choice.sections)).size;
    const sections = `${count(choices)} (${count(choices.filter(({ hitPaths }) => hitPaths))} hit paths)`;
    const { faults, inexact } = await trial(dir, await rewrite(analysis, choices), strategy, baseline);
    const reverted = inexact.length === 0 ? 'byte for byte' : `with differences in ${inexact.join(', ')}`;
    console.log(`  ${strategy}: ${sections} patched, ${faults.length} faults, reverted ${reverted}`);
    for (const fault of faults) console.log(`    ${fault}`);
    if (faults.length + inexact.length > 0) process.exitCode = 1;
  }
}

const scratch = mkdtempSync(join(tmpdir(), 'gocc-libraries-'));
try {
  for (const directory of directories.map((each) => resolve(each)))
    await report(directory, join(scratch, basename(directory)));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
