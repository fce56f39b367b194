import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { OPTIMIZE_DEFAULTS } from '../../src/optimize/options.js';
import { engineOptions } from '../../src/settings/engine-options.js';
import { SettingsError } from '../../src/settings/error.js';
import { parseSettings } from '../../src/settings/parse.js';
import { resolveSettings } from '../../src/settings/resolve.js';
import { settingsJsonSchema } from '../../src/settings/schema.js';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';

const shipped = (file) => readFileSync(join(PACKAGE_ROOT, file), 'utf8');
const settingsOf = (text) => resolveSettings({ repository: parseSettings(text) });

function mistakesIn(content) {
  try {
    parseSettings(content);
    return [];
  } catch (error) {
    if (!(error instanceof SettingsError)) throw error;
    return error.mistakes.map(({ line, column, message }) => `${line}:${column}: ${message}`);
  }
}

describe('encodings', () => {
  const text = 'strategy: htm\nlabels:\n  - schneller€\n';
  const utf16 = (source) => Buffer.from(source, 'utf16le');

  test.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a mark', Buffer.from(`\uFEFF${text}`)],
    ['CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['no-break spaces', Buffer.from(text.replaceAll(' ', '\u00A0'))],
    ['CR', Buffer.from(text.replaceAll('\n', '\r'))],
    ['UTF-16LE with a mark and CRLF', utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
    ['UTF-16BE with a mark', utf16(`\uFEFF${text}`).swap16()],
    ['UTF-16LE without a mark', utf16(text)],
    ['UTF-16BE without a mark', utf16(text).swap16()],
  ])('%s', (_name, bytes) => {
    expect(parseSettings(bytes)).toEqual({ strategy: 'htm', labels: ['schneller€'] });
  });

  test.each(['', '\uFEFF', '\r\n', '# nothing yet\n', '---\n', 'labels:\n  # - perf\npaths:\n  include:\n'])(
    '%j means the defaults',
    (empty) => expect(settingsOf(Buffer.from(empty))).toEqual(resolveSettings()),
  );

  test('a legacy code page is harmless in a comment, and refused in a value', () => {
    expect(parseSettings(Buffer.from('# größer\ndraft: true\n', 'latin1'))).toEqual({ draft: true });
    expect(mistakesIn(Buffer.from('draft: true\nlabels: [größer]\n', 'latin1'))).toEqual([
      expect.stringMatching(/^2:10: .*save the file as UTF-8/),
    ]);
  });
});

describe('mistakes', () => {
  test.each([
    ['draft: true\nlables: [a]', '2:1: unknown key "lables"; the nearest valid key is "labels"'],
    ['report-only: true', '1:1: unknown key "report-only"; the nearest valid key is "reportOnly"'],
    ['paths:\r\n  exlude: [a]', '2:3: unknown key "exlude"; the nearest valid key is "exclude"'],
    ['cpus: [1]', '1:1: unknown key "cpus" here; "cpus" goes indented under "benchmarks:"'],
    ['paths:\n  draft: true', '2:3: unknown key "draft" here; "draft" goes at the top level'],
    ['__proto__: {draft: true}', expect.stringContaining('1:1: unknown key "__proto__"')],
    ['strategy: fast', expect.stringMatching(/^1:11: strategy must be one of auto, stdlib, .*portable.*, not "fast"$/)],
    ['assume: [nowait]', '1:10: each entry of assume must be one of clock, private, no-wait, not "nowait"'],
    ['draft: yes', '1:8: draft must be true or false, not "yes"'],
    ['labels: perf', '1:9: labels must be a list, as in [a, b], not "perf"'],
    ['paths: [a]', '1:8: paths must be a group of keys (include, exclude), not a list'],
    ['benchmarks:\n  cpus:\n    - 1\n    - 0', '4:7: each entry of benchmarks.cpus must be at least 1, not 0'],
    ['profiles: [a/../../key.pem]', expect.stringContaining('1:12: each entry of profiles must be a relative path')],
    ['profiles: [/etc/passwd]', expect.stringContaining('stays inside the repository')],
    ['tags: [-toolexec=sh]', expect.stringContaining('must be one build tag')],
    ['paths:\n  exclude:\n    - **/mocks', '3:7: a pattern that starts with * needs quotes'],
    ['version: 2\nfuture: true', expect.stringMatching(/^1:10: .*needs a newer gocc/)],
    ['draft: true\ndraft: false', expect.stringMatching(/^2:1: not valid YAML/)],
    ['paths:\n\tinclude: [a]', expect.stringMatching(/^2:1: not valid YAML: Tabs/)],
    ['version: "1"', '1:10: version takes numbers without quotes, not "1"'],
    ['```yaml\ndraft: true\n```', expect.stringMatching(/^1:1: this is a Markdown fence/)],
    ['just words', expect.stringMatching(/^1:1: the file must be a group of keys/)],
    [`#${'x'.repeat(70_000)}`, expect.stringContaining('longer than')],
  ])('case %#', (text, mistake) => expect(mistakesIn(text)).toEqual([mistake]));

  test('all are reported at once, in the order of their lines', () => {
    expect(mistakesIn('drafts: true\nbudget: 5m\nstrategy: x').map((mistake) => mistake[0])).toEqual(['1', '2', '3']);
  });

  test('any text is either usable or refused with a line', () => {
    const piece = fc.constantFrom(
      'paths',
      'labels',
      'hot',
      'thresholds',
      ': ',
      ':',
      '\n',
      '  ',
      '- ',
      '[',
      ']',
      '{',
      '}',
      '*a',
      '&a ',
      '!!set ',
      '!!binary ',
      '? ',
      '1',
      'null',
      '"',
      '<<',
    );
    fc.assert(
      fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
        if (mistakesIn(pieces.join('')).length === 0) expect(settingsOf(pieces.join('')).version).toBe(1);
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  test('nesting and aliases that would exhaust the parser are refused', () => {
    expect(mistakesIn(`labels: ${'['.repeat(30_000)}`)).toHaveLength(1);
    expect(mistakesIn(`labels: &a [*a]`)).toHaveLength(1);
    const levels = Array.from({ length: 9 }, (_, n) => `k${n + 1}: &k${n + 1} [${`*k${n},`.repeat(9)}]`);
    expect(mistakesIn(['k0: &k0 [x]', ...levels].join('\n'))).toEqual([expect.stringContaining('alias')]);
  });
});

describe("the organisation's defaults", () => {
  const organisation = parseSettings(
    'labels: [a, b]\ndraft: true\nthresholds: {hot: 3, loss: 2}\nmaxOpenPullRequests: {installation: 4}',
  );

  test('give way key by key, and lists are replaced', () => {
    const repository = parseSettings('labels: []\nthresholds: {hot: 0}');
    expect(resolveSettings({ organisation, repository })).toMatchObject({
      labels: [],
      draft: true,
      thresholds: { hot: 0, loss: 2, gain: 10 },
    });
  });

  test('alone set the cap of the installation', () => {
    const repository = parseSettings('maxOpenPullRequests: {installation: 99, repository: 1}');
    expect(resolveSettings({ organisation, repository }).maxOpenPullRequests).toEqual({
      installation: 4,
      repository: 1,
    });
    expect(resolveSettings({ repository }).maxOpenPullRequests.installation).toBe(10);
  });
});

describe("the engine's options", () => {
  test("have the engine's defaults", () => {
    const { strategy, bench, budgetSeconds, minSpeedup } = OPTIMIZE_DEFAULTS;
    expect(engineOptions(resolveSettings(), '/r')).toMatchObject({
      strategy,
      bench,
      budgetSeconds,
      tolerance: undefined,
      minSpeedup,
    });
  });

  test('hold fractions and absolute profiles', () => {
    const settings = settingsOf('thresholds: {hot: 2, gain: 50, loss: 1}\nprofiles: [./p/cpu.pprof]');
    expect(engineOptions(settings, '/r', '/r/mod')).toMatchObject({
      threshold: 0.02,
      minSpeedup: 1.5,
      tolerance: 0.01,
      profiles: ['/r/p/cpu.pprof'],
    });
  });

  test.each([
    ['./cache/...', '', ['cache/**']],
    ['svc/a/cache', 'svc/a', ['cache']],
    ['svc', 'svc/a', ['**']],
    ['svc/*/cache', 'svc/a', ['cache']],
    ['**/mocks', 'svc/a', ['**/mocks']],
    ['**/mocks', 'svc/mocks', ['**/mocks', '**']],
    ['svc/b', 'svc/a', []],
  ])('%s seen from "%s"', (pattern, dir, expected) => {
    const options = engineOptions(settingsOf(`paths: {exclude: ["${pattern}"]}`), '/r', join('/r', dir));
    expect(options.exclude).toEqual(expected);
  });

  test('exclude all of a module that the included paths miss', () => {
    expect(engineOptions(settingsOf('paths: {include: [a]}'), '/r', '/r/b').exclude).toEqual(['**']);
  });
});

describe('what is shipped', () => {
  const schema = JSON.parse(shipped('schema/gocc.schema.json'));
  const manual = shipped('docs/settings.md');

  test('the JSON Schema is the one that `npm run schema` writes', () => {
    expect(schema).toEqual(settingsJsonSchema());
  });

  test("the JSON Schema takes the manual's example, and no unknown key", () => {
    const validate = new Ajv({ strict: false }).compile(schema);
    expect(validate(parseSettings(/```yaml\n([^`]+)```/.exec(manual)[1]))).toBe(true);
    expect(validate({ paths: { exlude: [] } })).toBe(false);
  });

  test('the manual has each key with its default and meaning', () => {
    const rowsOf = (group, prefix = '') =>
      Object.entries(group.properties).flatMap(([key, value]) => {
        if (value.properties) return rowsOf(value, `${prefix}${key}.`);
        const fallback = JSON.stringify(value.default ?? '').replaceAll('"', '');
        return [`| \`${prefix}${key}\` | ${fallback && `\`${fallback}\``} | ${value.description} |`];
      });
    expect(manual.split('\n').filter((line) => line.startsWith('| `'))).toEqual(rowsOf(schema));
  });
});
