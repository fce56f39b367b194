import { createRequire } from 'node:module';
import { describe, expect, test } from '@jest/globals';
import { explainLine } from '../../src/report/analyze/explain.js';
import { findings } from '../../src/report/analyze/findings.js';
import { analyzeJson } from '../../src/report/analyze/json.js';
import { analyzeMarkdown } from '../../src/report/analyze/markdown.js';
import { analyzeSarif } from '../../src/report/analyze/sarif.js';
import { analyzeText, fullAnalyzeText } from '../../src/report/analyze/text.js';
import { BODY_LIMIT } from '../../src/report/markdown.js';
import { BLOCKS, ranked, section, WRITES } from './results.js';

const input = ranked(
  [
    section(21, '(*Cache).Len'),
    section(41, '(*Cache).Get', { portable: WRITES }),
    section(71, '(*Cache).Put', { portable: BLOCKS, htm: BLOCKS }),
    section(91, '(*Cache).Peek', { portable: WRITES, patched: 'portable' }),
    section(111, '(*Cache).Keys'),
  ],
  {
    shares: [0.05, 0.124, 0.02, 0, 0.001],
    warnings: [
      { file: 'cache/lru é#.go', line: 3, column: 2, id: 'locked-twice', message: 'm[k].mu is {0} again', chain: [] },
    ],
    notes: [{ file: 'cache/bad.go', line: 9, message: 'syntax error' }],
  },
);

input.analysis.problems = [
  {
    ...{ file: 'cache/lru.go', line: 91, column: 7, section: 'cache/lru.go:91:7', function: '(*Cache).Peek' },
    ...{ level: 'error', reason: WRITES.reason, message: WRITES.message, chain: WRITES.chain },
    fix: 'Use Lock and Unlock here, or undo the patch with gocc revert --write.',
  },
];

describe('the first screen', () => {
  const sections = Array.from({ length: 3000 }, (_, i) =>
    section(10 * i + 1, `(*VeryLongNameOfAType${i}).AndOfItsMethod`, {
      mutex: `m${i % 500}`,
      portable: i % 2 ? WRITES : undefined,
    }),
  );
  const warnings = Array.from({ length: 90 }, () => ({ ...input.analysis.warnings[0], chain: WRITES.chain }));
  const notes = Array.from({ length: 90 }, () => ({ message: 'A note that goes on. '.repeat(12) }));
  const large = ranked(sections, { warnings, notes });

  test.each([80, 110])('of a large repository fits in 60 lines of %i columns, and ends with one command', (columns) => {
    const lines = analyzeText(large, { columns, dir: 'my repo' }).trimEnd().split('\n');
    expect(lines.length).toBeLessThanOrEqual(60);
    expect(lines.at(-1)).toBe("  gocc optimize 'my repo'");
    expect(lines.join(' ')).toMatch(/first \d of 500[^]*Likely bugs[^]*and 8\d more/);
  });

  test('mentions a strategy that needs RTM only where there may be RTM', () => {
    const onlyWithRtm = ranked([section(1, 'F', { portable: WRITES })]);
    for (const text of [analyzeText, fullAnalyzeText]) {
      expect(text(onlyWithRtm)).not.toMatch(/htm|RTM/);
      expect(text(onlyWithRtm, { rtm: true })).toContain('Intel RTM');
    }
  });

  test('with nothing to patch and no profile, says how to record one', () => {
    const text = analyzeText(ranked([section(1, 'F', { portable: WRITES })]));
    expect(text).toMatch(
      /No patch for F: it writes shared memory[^]*SetMutexProfileFraction[^]*gocc analyze --profile \S+\n$/,
    );
  });

  test('puts a broken patch first, with its fix', () => {
    expect(analyzeText(input)).toMatch(
      /^.*\n?.*\n\nPatched sections that are no longer safe\n.*Peek[^]*gocc revert[^]*--check\n$/,
    );
  });
});

describe('the full list', () => {
  const text = fullAnalyzeText(input);

  test('starts with the hottest section, its nearest miss and the chain to the cause', () => {
    expect(text.split('\n\n')[0].split('\n')).toEqual([
      'cache/lru.go:41:7: (*Cache).Get  c.mu.Lock  12.4% of CPU',
      '  no, it writes shared memory',
      '    cache/lru.go:44:3:            calls (*list.List).MoveToFront',
      '    container/list/list.go:127:2: assigns e.prev.next',
    ]);
  });

  test('ends with the funnel', () => {
    const [titles, ...rows] = text
      .trimEnd()
      .split('\n\n')
      .at(-1)
      .split('\n')
      .map((row) => row.trim().split(/ {2,}/));
    expect(rows.map((row) => [row[0], row[titles.indexOf('portable') + 1]])).toEqual([
      ['lock and unlock points', '10'],
      ['sections', '5'],
      ['rejected: blocks', '1'],
      ['rejected: writes', '2'],
      ['eligible', '2'],
      ['eligible and hot', '1'],
      ['already patched', '1'],
    ]);
  });

  test('counts cold sections, but shows a broken one with its fix however cold', () => {
    expect(text).not.toContain('Keys');
    expect(text).toContain('1 section below 1% of the profile');
    expect(text).toMatch(/Peek.*\n {2}broken: .*writes shared memory\n[^]*fix: Use Lock and Unlock here/);
  });

  test('has the warnings and notes', () => {
    expect(text).toContain('cache/lru é#.go:3:2: warning: m[k].mu is {0} again (locked-twice)');
    expect(text).toContain('cache/bad.go:9: syntax error');
  });

  test("leads from the reader's directory to the module's files only", () => {
    expect(fullAnalyzeText(input, { dir: '../m' })).toMatch(
      /^ {4}\.\.\/m\/cache\/lru.go:44:3: .*\n {4}container\/list/m,
    );
  });

  test('has escape sequences only for its own colours', () => {
    const hostile = ranked([section(1, 'f\x1b[2J', { file: 'cache/\x1b]0;x\x07.go' })]);
    expect(analyzeText(hostile) + fullAnalyzeText(hostile)).not.toContain('\x1b');
    expect(fullAnalyzeText(input, { colour: true })).toContain('\x1b[32myes: readers');
  });
});

test('JSON lists every section in line order, with the funnel', () => {
  const json = analyzeJson(input);
  expect(json.points[0]).toEqual({ file: 'cache/lru.go', line: 21, column: 7, op: 'Lock' });
  expect(json.sections.map(({ line, hot, broken }) => [line, hot, broken !== undefined])).toEqual([
    [21, true, false],
    [41, true, false],
    [71, true, false],
    [91, false, true],
    [111, false, false],
  ]);
  expect(json.sections[1]).toMatchObject({
    function: '(*Cache).Get',
    strategies: { htm: { eligible: true }, portable: WRITES },
  });
  expect(json.funnel.strategies.portable).toEqual({
    rejected: { writes: 2, blocks: 1 },
    eligible: 2,
    hot: 1,
    patched: 1,
  });
});

describe('SARIF', () => {
  // The schema is written for the version of ajv that its package depends on.
  const require = createRequire(createRequire(import.meta.url).resolve('@microsoft/jest-sarif'));
  const Ajv = require('ajv');
  const ajv = new Ajv({ schemaId: 'auto', allErrors: true, format: 'full' });
  ajv.addMetaSchema(require('ajv/lib/refs/json-schema-draft-04.json'));
  const validate = ajv.compile(require('./schemas/sarif-2.1.0-rtm.5.json'));
  const errorsIn = (log) => (validate(JSON.parse(JSON.stringify(log))) ? [] : validate.errors);

  test('passes its schema, which can fail', () => {
    expect(errorsIn(analyzeSarif(input))).toEqual([]);
    expect(errorsIn(analyzeSarif(ranked([])))).toEqual([]);
    expect(errorsIn({ ...analyzeSarif(input), runs: [{}] })).not.toEqual([]);
  });

  test('has a rule for each result, and paths from the given root', () => {
    const [run] = analyzeSarif(input, { dir: 'm' }).runs;
    expect(run.results.map(({ ruleIndex, level }) => [run.tool.driver.rules[ruleIndex].id, level])).toEqual([
      ['broken-patch', 'error'],
      ['locked-twice', 'warning'],
      ['writes', 'note'],
      ['eligible', 'note'],
      ['blocks', 'note'],
    ]);
    expect(run.originalUriBaseIds.SRCROOT.uri).toBe('file:///src/');
    expect(run.results[1].locations[0].physicalLocation.artifactLocation.uri).toBe('m/cache/lru%20%C3%A9%23.go');
    expect(run.results[1].message.text).toBe('m\\[k\\].mu is {{0}} again');
  });
});

test('the finding on a broken section has its line and its fix', () => {
  expect(findings(input)[0]).toMatchObject({
    level: 'error',
    line: 91,
    message: expect.stringContaining('gocc revert'),
  });
});

describe('explaining a line', () => {
  test.each([
    ['inside a section', 43, /^cache\/lru.go:41:7: \(\*Cache\).Get[^]*remedy: Give the readers/],
    ['elsewhere in its function', 48, /^cache\/lru.go:41:7/],
    ["at a mutex's declaration", 12, /Get[^]*Len[^]*Put/],
    ['in a cold section', 112, /leaves it alone, because it is below 1% of the profile/],
    ['in a broken section', 91, /broken: [^]*fix: /],
    ['outside all', 60, /is in no critical section.\nThe nearest one starts at line 71/],
  ])('%s', (_where, line, expected) => expect(explainLine(input, 'cache/lru.go', line)).toMatch(expected));

  test('in a file that does not parse', () => {
    expect(explainLine(input, 'cache/bad.go', 1)).toContain('syntax error');
  });
});

test("Markdown with 5,000 sections fits GitHub's limit and counts what it leaves out", () => {
  const many = Array.from({ length: 5000 }, (_, index) => section(10 * index + 1, `F${index}`, { portable: WRITES }));
  const markdown = analyzeMarkdown(ranked(many));
  expect(markdown.length).toBeLessThanOrEqual(BODY_LIMIT);
  expect(markdown).toMatch(/- and 4\d00 more\n\n<\/details>/);
});
