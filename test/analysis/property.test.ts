// Checks the verdicts on random functions against what Go does when it runs them down every path.
// GOCC_SEED tries other programs.

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import type { Section, Strategy } from '../../src/analysis/model.js';
import { copyFixture, go, contentsOf, unformattedFiles, writeTree } from '../support/go-tree.js';
import { patchAll, planPatch, revertAll, STRATEGIES } from '../support/patching.js';
import { generateFunction, randomSource, type Generated } from './program-generator.js';

const SEED = Number(process.env.GOCC_SEED ?? 2021);
const FUNCTIONS = 200;
const PER_FILE = 20;

interface Case extends Generated {
  sections: Section[];
  traces: string[][];
}

type Files = Record<string, string>;

let source: Files;
let cases: Case[];

function treeWith(generated: Files, without = 'traced.go'): string {
  const dir = copyFixture('analysis/oracle');
  rmSync(join(dir, without));
  writeTree(dir, generated);
  return dir;
}

/** Makes each lock call tell the tracer its line. */
async function tracesOf(generated: Files): Promise<Record<string, Record<string, true>>> {
  const numbered = (line: string, index: number) => line.replace(/(Lock|Unlock)\(\)/, `$1(${index + 1})`);
  const twins = Object.entries(generated).map(([file, text]) => [file, text.split('\n').map(numbered).join('\n')]);
  const dir = treeWith(Object.fromEntries(twins), 'analysed.go');
  return JSON.parse(await go(dir, ['run', '-tags=traced', '-gcflags=-N -l', '.']));
}

beforeAll(async () => {
  const random = randomSource(SEED);
  const functions = Array.from({ length: FUNCTIONS }, (_, index) => generateFunction(`f${index}`, random));
  const table = (entry: (name: string) => string) =>
    `var functions = map[string]func(*store){${functions.map(({ name }) => `"${name}": ${entry(name)}`).join(', ')}}`;
  const ownStores = functions.map(({ name }) => `type ${name}Store struct {\nmu sync.Mutex\nrw sync.RWMutex\nstore\n}`);
  const tracedTable = [
    'package main',
    table((name) => name),
    ...functions.map(({ name }) => `type ${name}Store = store`),
  ];
  const withOwnStore = ({ name, lines }) => lines.map((line) => line.replace('(s *store)', `(s *${name}Store)`));
  const formatted = async (lines: string[]) =>
    (await execa('gofmt', { input: ['package main', ...lines].join('\n'), stripFinalNewline: false })).stdout;
  source = {
    'table.go': await formatted([
      'import "sync"',
      ...ownStores,
      table((name) => `func(s *store) { ${name}(&${name}Store{store: *s}) }`),
    ]),
  };
  for (let first = 0; first < FUNCTIONS; first += PER_FILE) {
    source[`from${first}.go`] = await formatted(functions.slice(first, first + PER_FILE).flatMap(withOwnStore));
  }

  const [{ sections }, traces] = await Promise.all([
    analyze(treeWith(source)),
    tracesOf({ ...source, 'table.go': tracedTable.join('\n') }),
  ]);
  cases = functions.map((each) => ({
    ...each,
    sections: sections.filter((section) => section.function === each.name),
    traces: Object.keys(traces[each.name]).map((trace) => trace.split(' ')),
  }));
});

/** What happens between each of the section's locks and its unlock, or undefined if some path does not pair them. */
function eventsInside(section: Section, traces: string[][]): Set<string> | undefined {
  const locks = new Set(section.locks.map(({ line }) => `L${line}`));
  const unlocks = new Set(section.unlocks.map(({ line }) => `U${line}`));
  const inside = new Set<string>();
  for (const trace of traces) {
    let held = false;
    for (const event of trace) {
      if (locks.has(event) || unlocks.has(event)) {
        if (held === locks.has(event)) return undefined;
        held = !held;
      } else if (held) inside.add(event[0]);
    }
    if (held) return undefined;
  }
  return inside;
}

function objection(section: Section, traces: string[][], strategy: Strategy): string | undefined {
  const inside = eventsInside(section, traces);
  if (!inside) return 'is not paired';
  if (inside.has('L') || inside.has('U')) return 'holds another operation on its mutex';
  if (inside.has('B')) return 'blocks';
  return strategy === 'portable' && section.mode === 'Lock' && inside.has('W') ? 'writes' : undefined;
}

/** Locks and unlocks take turns on every path. */
function isWellFormed({ traces }: Case): boolean {
  return traces.every((trace) => /^(LU)*$/.test(trace.join('').replace(/[^LU]/g, '')));
}

describe.each(STRATEGIES)('%s', (strategy) => {
  const judged = () =>
    cases.flatMap((each) =>
      each.sections.map((section) => ({
        of: each,
        section,
        // A warning only vetoes what the proof has said yes to.
        said: section.strategies[strategy].eligible || section.strategies[strategy].reason === 'warning',
        objection: objection(section, each.traces, strategy),
      })),
    );

  test('no yes is wrong on any path', () => {
    const all = judged();
    const wrong = all.filter(({ said, objection }) => said && objection);
    expect(wrong.map(({ of, section, objection }) => `${section.id} ${objection}\n${of.lines.join('\n')}`)).toEqual([]);

    // The programs have to offer both answers, and each kind of mistake.
    expect(all.filter(({ said }) => said).length).toBeGreaterThan(FUNCTIONS / 4);
    for (const kind of strategy === 'portable' ? ['is not paired', 'blocks', 'writes'] : ['is not paired', 'blocks']) {
      expect(all.filter(({ objection }) => objection === kind).length).toBeGreaterThan(10);
    }
  });

  test('at least 95% of the eligible sections are found', () => {
    const needsProof = (section: Section) => strategy === 'portable' && section.mode === 'Lock';
    const eligible = judged().filter(
      ({ of, section, objection }) =>
        isWellFormed(of) &&
        !objection &&
        !(needsProof(section) && (of.aliases || !eventsInside(section, of.traces).has('R'))) &&
        !(strategy === 'htm' && of.lines.includes('panic(n)')),
    );
    expect(eligible.length).toBeGreaterThan(FUNCTIONS / 4);
    expect(eligible.filter(({ said }) => said).length / eligible.length).toBeGreaterThanOrEqual(0.95);
  });

  test('the patch compiles, is formatted, is complete, and can be reverted', async () => {
    const dir = treeWith(source);
    const { diff } = await patchAll(dir, strategy);
    expect(diff.match(/gocc:/g).length).toBeGreaterThan(FUNCTIONS / 4);
    await go(dir, ['vet', '-copylocks', '.']);
    expect(await unformattedFiles(dir)).toEqual([]);
    expect((await planPatch(dir, strategy)).diff).toBe('');
    await revertAll(dir);
    expect(contentsOf(dir)).toMatchObject(source);
  });
});

test('every lock that runs is in exactly one section', () => {
  for (const { sections, traces } of cases) {
    const listed = sections.flatMap(({ locks }) => locks.map(({ line }) => `L${line}`));
    expect(new Set(listed).size).toBe(listed.length);
    expect(listed).toEqual(expect.arrayContaining(traces.flat().filter((event) => event.startsWith('L'))));
  }
});
