import { readdirSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { applyPatch } from '../../src/edit/apply.js';
import { choose } from '../../src/strategies/choose.js';
import { revert } from '../../src/strategies/revert.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import type { Analysis } from '../../src/analysis/model.js';
import { copyFixture, fixturePath, go, unformattedFiles } from '../support/go-tree.js';
import { STRATEGIES } from '../support/patching.js';
import { disagreements, wantsIn } from './want.js';

const FIXTURES = ['rules', 'obstacles'];
const analyses: Record<string, Analysis> = {};
const pathOf = (fixture: string) => fixturePath(`analysis/${fixture}`);
const rejections = () =>
  Object.values(analyses)
    .flatMap(({ sections }) => sections)
    .flatMap((section) => Object.values(section.strategies).map((verdict) => ({ section, verdict })))
    .flatMap(({ section, verdict }) => (verdict.eligible ? [] : [{ id: section.id, ...verdict }]));

beforeAll(async () => {
  for (const fixture of FIXTURES) analyses[fixture] = await analyze(pathOf(fixture), { tests: true });
});

describe.each(FIXTURES)('%s', (fixture) => {
  const topics = readdirSync(pathOf(fixture)).filter((name) => name !== 'go.mod');

  test.each(topics)('%s has the sections, verdicts and warnings that it wants', (topic) => {
    const found = disagreements(analyses[fixture], wantsIn(pathOf(fixture)));
    expect(found.filter((line) => line.startsWith(`${topic}/`))).toEqual([]);
  });
});

test('every no says where its cause is', () => {
  expect(rejections().filter(({ chain, message }) => chain.length === 0 || message === '')).toEqual([]);
});

test('the chain leads through the calls to the write', () => {
  const section = analyses.rules.sections.find((each) => each.function === '(*library).lruGet');
  expect(section.strategies.portable.chain).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ file: 'writes/library.go', text: 'calls (*list.List).MoveToFront' }),
      expect.objectContaining({ file: 'container/list/list.go', text: expect.stringMatching(/^assigns /) }),
    ]),
  );
});

test('a file that does not parse and a missing dependency are named in notes', () => {
  const notes = JSON.stringify(analyses.obstacles.notes);
  expect(notes).toContain('unreadable/broken.go');
  expect(notes).toContain('example.com/not/downloaded');
});

test('allowExported lifts that one objection', async () => {
  const { sections } = await analyze(pathOf('rules/exported'), { allowExported: true });
  const verdictOf = (name: string) => sections.find((section) => section.function === name).strategies.portable;
  expect(['(*Field).Read', '(*Embedded).Read', 'readGlobal'].map(verdictOf)).toMatchObject(
    Array(3).fill({ eligible: true }),
  );
});

test('test files break proofs even when their sections are left out', async () => {
  const { sections } = await analyze(pathOf('rules/overlap'));
  expect(sections.filter((section) => section.inTestFile)).toEqual([]);
  expect(sections.find((section) => section.function === '(*writtenInATest).total').strategies.portable).toMatchObject({
    reason: 'impure-reader',
  });
});

test.each(STRATEGIES)('with every yes patched with %s, the fixtures compile and stay proved', async (strategy) => {
  const dir = copyFixture('analysis/rules');
  const eligible = analyses.rules.sections.filter((section) => section.strategies[strategy].eligible);
  await applyPatch(dir, await rewrite(analyses.rules, choose(analyses.rules, { strategy, rtm: false })));

  // vet has much to say about these fixtures, so one check that finds nothing makes it a type checker.
  const compile = () => go(dir, ['vet', '-tags=debug,trace', '-bools', './...']);
  await compile();
  // Not optimising the standard library for another system saves most of the time.
  await go(dir, ['build', '-tags=debug,trace', '-gcflags=std=-N -l', './platforms'], { GOOS: 'windows' });
  expect(await unformattedFiles(dir)).toEqual([]);

  const after = await analyze(dir, { tests: true });
  const patched = after.sections.filter((section) => section.patched);
  expect(patched.map((section) => [section.function, section.strategies[strategy]])).toEqual(
    eligible.map((section) => [section.function, { eligible: true }]),
  );
  expect(after.problems).toEqual([]);
  expect(choose(after, { strategy, rtm: false })).toEqual([]);

  const undo = await revert(after);
  expect(undo.notes).toBeUndefined();
  await applyPatch(dir, undo);
  await compile();
});
