import { describe, expect, test } from '@jest/globals';
import { marked } from 'marked';
import { termsOf } from '../../src/optimize/offers.js';
import { BODY_LIMIT } from '../../src/report/markdown.js';
import { optimizeJson } from '../../src/report/optimize/json.js';
import { optimizeMarkdown } from '../../src/report/optimize/markdown.js';
import { reproduceCommand } from '../../src/report/optimize/commands.js';
import { optimizeText } from '../../src/report/optimize/text.js';
import { verdictSentence } from '../../src/report/optimize/verdict.js';
import { shownText, tagsOf } from './html.js';
import { BLOCKS, check, DIFF, ranked, result, row, section, WRITES } from './results.js';

const unpatched = (verdict, rest = {}) =>
  result({ verdict, rows: [], diff: '', choices: [], pullRequest: { justified: false, why: 'not-faster' }, ...rest });
const dropped = (cause, rest = {}) => ({ ...result().choices[0], cause, failures: [], rows: [], ...rest });
const linkTo = ({ file, line }) => `https://example.com/blob/${encodeURI(file)}#L${line}`;

describe('the verdict', () => {
  test.each([
    [
      result(),
      /^Faster: .*BenchmarkLen \(parallel\) 5.90× as fast on 2 cores, but 1 row is slower.*BenchmarkSet at 0.90×/,
    ],
    [
      result({ rows: [row('BenchmarkA', 2, 3), row('BenchmarkB', 1, 9), row('BenchmarkC', 2, 9, { role: 'guard' })] }),
      /BenchmarkA 3.00×.*nothing/,
    ],
    [
      result({
        undecided: true,
        rows: [
          row('BenchmarkA', 2, 3),
          row('BenchmarkB', 2, 1, { loss: 'unknown', interval: { low: 0.8, high: 1.2 } }),
        ],
        skippedGuards: [{ benchmark: 'BenchmarkSlow' }],
      }),
      /^Faster, with a doubt: .*not ruled out in BenchmarkB on 2 cores \(0.80–1.20\) and BenchmarkSlow \(not measured\)/,
    ],
    [
      result({ rows: [row('BenchmarkGenerated/Cache.Len', 2, 3, { generated: true, test: 'TestLen' })] }),
      /Cache.Len \(generated from TestLen\) 3.00×/,
    ],
    [unpatched('no-gain'), /^No gain/],
    [
      unpatched('no-gain', { undecided: true, dropped: [dropped('undecided', { rows: [row('BenchmarkA', 2, 1.1)] })] }),
      /^Undecided: the time ran out before BenchmarkA at 1.10× on 2 cores/,
    ],
    [
      unpatched('no-gain', {
        rows: [row('BenchmarkA', 2, 3, { role: 'guard' })],
        method: { ...result().method, workload: 'x' },
      }),
      /ran BenchmarkA at 3.00× on 2 cores, but did not improve the workload/,
    ],
    [
      unpatched('regressed', { dropped: [dropped('regressed', { rows: [row('BenchmarkSet', 1, 0.8)] })] }),
      /BenchmarkSet at 0.80× on 1 core/,
    ],
    [unpatched('checks-failed'), /^Checks failed/],
    [unpatched('no-benchmarks', { method: { ...result().method, bench: 'Typo' } }), /no benchmark that matches Typo/],
    [unpatched('no-candidates', ranked([])), /no section locks/],
    [
      unpatched('no-candidates', ranked([section(1, 'F', { portable: BLOCKS, htm: BLOCKS })])),
      /no section can be patched safely/,
    ],
    [unpatched('no-candidates', ranked([section(1, 'F')], { shares: [0] })), /reaches 1% of the profile/],
    [unpatched('no-candidates', ranked([section(1, 'F', { patched: 'portable' })])), /already patched/],
    [unpatched('no-candidates', { dropped: [dropped('needs-rtm')] }), /need Intel RTM/],
  ])('case %#', (outcome, sentence) => {
    expect(verdictSentence(outcome)).toMatch(sentence);
    expect(optimizeText(outcome, { columns: 500 }).split('\n')[0]).toBe(verdictSentence(outcome));
  });

  test('says when the gain is only in test files', () => {
    expect(optimizeText(result({ pullRequest: { justified: false, why: 'test-code-only' } }))).toContain(
      'locks in test files',
    );
  });
});

describe('an offer', () => {
  const rows = [row('BenchmarkGet', 2, 2), row('BenchmarkSet', 1, 0.25, { loss: 'beyond' })];
  const offer = {
    ...termsOf(rows, ['exported']),
    diff: DIFF,
    choices: result().choices,
    rows,
    checks: [],
    skippedGuards: [],
  };
  const outcome = unpatched('regressed', { rows, offers: [offer] });

  test('names the gain, the loss, its price, and ends with the command that accepts it', () => {
    const text = optimizeText(outcome, { columns: 500 });
    expect(text).toMatch(/^Slower: .*BenchmarkGet at 2.00×.*but also.*BenchmarkSet at 0.25×.*tolerance of 5%/);
    expect(text).toContain('It takes 6 reads (BenchmarkGet) to pay for one write (BenchmarkSet)');
    expect(text).toMatch(/\n {2}gocc optimize --profile cpu.pprof --tolerance 80 --allow-exported --write\n$/);
  });

  test('has its diff in Markdown and JSON, and never in text that git apply might be given', () => {
    expect(optimizeMarkdown(outcome)).toMatch(/Offer 1[^]*`--tolerance 80 --allow-exported`[^]*```diff/);
    expect(optimizeJson(outcome)).toMatchObject({ diff: '', offers: [{ needs: ['loss', 'exported'], diff: DIFF }] });
    expect(optimizeText(outcome, { exactDiff: true, all: true })).not.toContain('diff --git');
  });
});

describe('in a terminal', () => {
  test('the report on a large repository fits in 60 lines', () => {
    const many = (make) => Array.from({ length: 300 }, (_, index) => make(index));
    const sections = many((index) => section(10 * index + 1, `(*T${index}).Get`, { portable: WRITES }));
    const large = {
      ...ranked(sections, { warnings: many(() => ({ ...WRITES.chain[0], message: 'is odd', chain: WRITES.chain })) }),
      rows: many((index) => row(`BenchmarkGet${index}`, 2, 0.9 + index / 100)),
      dropped: many((index) => dropped('checks-failed', { mutex: `m${index}`, failures: many((n) => `Test${n}`) })),
      notes: many((index) => `Note ${index}.`),
      diff: '',
    };
    for (const outcome of [result(large), unpatched('no-gain', large)]) {
      const lines = optimizeText(outcome).trimEnd().split('\n');
      expect(lines.length).toBeLessThanOrEqual(60);
      expect(lines.at(-1)).toMatch(/^ {2}gocc /);
    }
  });

  test('a share of CPU says whose profile it is from', () => {
    const { ranking } = result();
    const recorded = { ...ranking, profiles: [{ ...ranking.profiles[0], origin: 'recorded' }] };
    expect(optimizeText(result(), { columns: 500 })).toContain('41% of CPU in cpu.pprof');
    expect(optimizeMarkdown(result({ ranking: recorded }))).toContain('41% of CPU in a benchmark');
  });

  test('losses stand out as gains do', () => {
    expect(optimizeText(result())).toMatch(/^Set +2 +48.0 ns +53.3 ns +0.90× +0.88–0.92 +slower, tolerated$/m);
    expect(optimizeText(result(), { colour: true })).toContain('\x1b[31m0.90×');
  });

  test('a speedup is never shown as zero', () => {
    expect(optimizeText(result({ rows: [row('BenchmarkA', 1, 0.00001)] }))).toMatch(/<0.01× +<0.01–<0.01/);
  });

  test('bars are in proportion', () => {
    const text = optimizeText(result({ rows: [row('BenchmarkA', 1, 2), row('BenchmarkA', 2, 4)] }), { all: true });
    expect(text.match(/█+/g).map((bar) => bar.length)).toEqual([10, 20, 40]);
  });

  test('the runtime is left out of the diff, unless the diff has to apply', () => {
    expect(optimizeText(result())).toMatch(/\+\tmu optilib.RWMutex\n\n.*Not shown: 1 file of the runtime/);
    expect(optimizeText(result(), { exactDiff: true }).endsWith(`\n\n${DIFF}`)).toBe(true);
  });

  test('a failed run says what failed, what was not measured, and how to go on', () => {
    const text = optimizeText(
      unpatched('no-benchmarks', {
        dropped: [
          dropped('checks-failed', { failures: ['TestLen failed'] }),
          dropped('needs-rtm', { strategy: 'htm' }),
        ],
        checks: [
          check('vet', { oldFailures: ['copies a lock'] }),
          check('race', { status: 'skipped', note: 'no C compiler' }),
        ],
        skeleton: { file: 'cache/gocc_test.go', source: 'package cache\n' },
      }),
      { dir: 'm', columns: 500, all: true },
    );
    for (const part of [
      'TestLen failed',
      '1 htm candidate not measured',
      'also without the patch: copies a lock',
      'no C compiler',
      'Save this as m/cache/gocc_test.go',
    ]) {
      expect(text).toContain(part);
    }
  });
});

describe('in Markdown', () => {
  test("the module's lines are links, and the standard library's are not", () => {
    const markdown = optimizeMarkdown(result(), { linkTo });
    expect(markdown).toContain('[`cache/lru.go:21`](https://example.com/blob/cache/lru.go#L21) `(*Cache).Len`');
    expect(markdown).toContain('- `container/list/list.go:127` assigns');
  });

  const manyRows = (name) =>
    Array.from({ length: 500 }, (_, index) => row(`${name}${index >> 1}`, 1 + (index % 2), 0.5 + index / 250));

  test('500 rows all fit, with the extremes in sight and the rest folded', () => {
    const markdown = optimizeMarkdown(result({ rows: manyRows('BenchmarkGet') }));
    const [inSight] = markdown.split('<details>');
    expect(markdown.match(/^\| `Get/gm)).toHaveLength(500);
    expect(inSight.match(/slower, tolerated/g)).toHaveLength(12);
    expect(inSight).toMatch(/\*\*0.50×\*\*[^]*\*\*2.50×\*\*/);
    expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(BODY_LIMIT);
  });

  test.each([BODY_LIMIT, 20_000])(
    'long names and a long diff are cut to %i bytes, and the report stays whole',
    (maxLength) => {
      const big = result({ rows: manyRows(`Benchmark${'Größe'.repeat(30)}`), diff: DIFF.repeat(5000) });
      const markdown = optimizeMarkdown(big, { maxLength, includeDiff: true });
      expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(maxLength);
      expect(markdown).toMatch(/Left out for size: \d+ rows[^]*gocc optimize --profile[^]*too long to show/);
    },
  );

  test('names stay text everywhere', () => {
    const name = '`|<img src=x>[a](http://x.y) @octocat "]\n```\n# $(id)';
    const chain = [{ ...WRITES.chain[0], text: name }];
    const sections = [
      section(21, name),
      section(41, name, { file: `cache/${name.replaceAll('/', '')}`, portable: { ...WRITES, chain } }),
    ];
    const outcome = (text, parts) =>
      result({
        ...parts,
        rows: [row(`Benchmark${text}`, 2, 3), row(`Benchmark${text}2`, 2, 0.5)],
        checks: [check('test', { oldFailures: [text] })],
        skippedBenchmarks: [{ package: text, benchmark: text, derived: true, reason: text }],
        notes: [text],
        method: { ...result().method, bench: text },
      });
    const html = marked(
      optimizeMarkdown(outcome(name, ranked(sections, { shares: [0.4, 0.1], mutexName: name })), { linkTo }),
    );
    const structure = (page) => tagsOf(page).filter((tag) => tag !== 'code');
    const plain = ranked([section(21, 'F'), section(41, 'G', { portable: { ...WRITES, chain: [WRITES.chain[0]] } })], {
      shares: [0.4, 0.1],
    });
    expect(structure(html)).toEqual(structure(marked(optimizeMarkdown(outcome('x', plain), { linkTo }))));
    expect(html.replace(/<code[^]*?<\/code>|<a [^>]*>/g, '')).not.toContain('@octocat');
    const [, labels] = /x-axis \[(.*)\]\n/.exec(shownText(html));
    expect(labels).toMatch(/^"[^"[\]<`]+", "[^"[\]<`]+"$/);
  });
});

test('the command that reproduces a run names each setting that is not the default', () => {
  const { method, ranking } = result();
  const outcome = result({
    method: {
      ...method,
      strategy: 'htm',
      bench: 'Get|Set',
      tags: ['a', 'b'],
      tests: true,
      exclude: ['**/x'],
      budgetSeconds: 30,
      workload: 'sh load',
      assume: ['clock', 'no-wait'],
      worstCaseTolerance: 0.05,
    },
    ranking: {
      ...ranking,
      threshold: 0.07,
      profiles: [
        { name: '/src/p/cpu.pprof', origin: 'given' },
        { name: 'BenchmarkX', origin: 'recorded' },
      ],
    },
  });
  expect(reproduceCommand(outcome, 'm')).toBe(
    "gocc optimize m --profile p/cpu.pprof --tags a,b --tests --assume no-wait --exclude '**/x' --threshold 7 --strategy htm --bench 'Get|Set' --workload 'sh load' --cpu 1,2 --tolerance 5 --budget 30",
  );
});

test('JSON has the verdict, the rows and the diff, and no path of the machine', () => {
  const json = optimizeJson(result());
  expect(json).toMatchObject({ version: 1, verdict: 'faster', diff: DIFF, patched: [{ sections: [{ line: 21 }] }] });
  expect(json.rows[3]).toMatchObject({
    package: 'example.com/m/cache',
    benchmark: 'BenchmarkLen',
    cpus: 2,
    speedup: 5.9,
    significant: true,
  });
  expect(JSON.stringify(json)).not.toContain('/src/m');
});
