import { expect, test } from '@jest/globals';
import { analyzeCommand, findCommand } from '../../src/github/command.js';

const analyze = (overrides = {}) => ({ type: 'analyze', overrides });

test.each([
  ['/gocc analyze', analyze()],
  ['  /GOCC \t Analyze  \r\n', analyze()],
  ['/gocc\u00a0analyze', analyze()],
  ['Looks good.\r\n/gocc analyze\r\nThanks!', analyze()],
  ['> earlier words\n\n/gocc analyze', analyze()],
  ['```\ncode\n```\n/gocc analyze', analyze()],
  ['/gocc analyze\n---', analyze()],
  ['/gocc analyze ./Cache/... "my dir"', analyze({ paths: ['./Cache/...', 'my dir'] })],
  ['/gocc analyze --BENCH Get\\d+ --Strategy=HTM', analyze({ bench: 'Get\\d+', strategy: 'htm' })],
  ['/gocc analyze —bench “Get|Set Many” lru', analyze({ bench: 'Get|Set Many', paths: ['lru'] })],
  ['/gocc analyze -bench=`^BenchmarkGet$`', analyze({ bench: '^BenchmarkGet$' })],
  [
    '/gocc analyze --tolerance 35% —allow-exported --assume no-wait',
    analyze({ tolerance: 35, allowExported: true, assume: ['no-wait'] }),
  ],
  ['/gocc explain ./Cache/lru.go:41', { type: 'explain', file: 'Cache/lru.go', line: 41 }],
  ['/gocc explain my dir/a.go:41:7', { type: 'explain', file: 'my dir/a.go', line: 41 }],
  ['/gocc explain a.go#L9', { type: 'explain', file: 'a.go', line: 9 }],
  ['/gocc Cancel', { type: 'cancel' }],
  ['/gocc', { type: 'help' }],
  ['/gocc --help', { type: 'help' }],
])('reads %j', (body, command) => {
  expect(findCommand(body)).toEqual(command);
});

test.each([
  '> /gocc analyze',
  '> You could try\n/gocc analyze',
  '```\n/gocc analyze\n```',
  '~~~sh\r\n/gocc analyze\r\n~~~',
  '````\n```\n/gocc analyze\n```\n````',
  '```\n/gocc analyze',
  'Run this:\n\n    /gocc analyze',
  '`/gocc analyze`',
  'Try `this\n/gocc analyze\n` once',
  '- /gocc analyze',
  '<!--\n/gocc analyze\n-->',
  'Words <!--\n/gocc analyze\n-->',
  '<pre>\n\n/gocc analyze\n\n</pre>',
  '<blockquote>\n\n/gocc analyze\n\n</blockquote>',
  'Someone should say /gocc analyze',
  '/goccanalyze',
  '/gocc/docs has it',
])('ignores %j', (body) => {
  expect(findCommand(body)).toBeUndefined();
});

test.each([
  ['/gocc analyse', 'Did you mean `/gocc analyze`?'],
  ['/gocc cancle', 'Did you mean `/gocc cancel`?'],
  ['/gocc analyze --bnech X', 'Did you mean `--bench`?'],
  ['/gocc analyze --strategy portabel', 'Did you mean `portable`?'],
  ['/gocc analyze --tolerance much', 'a percentage from 0 to 100'],
  ['/gocc analyze --assume nowait', 'Did you mean `no-wait`?'],
  ['/gocc analyze --allow-exported=false', 'takes no value'],
  ['/gocc analyze --bench', '`--bench` needs a value'],
  ['/gocc analyze --bench --strategy htm', '`--bench` needs a value'],
  ['/gocc analyze ../other', 'not a path from the top'],
  ['/gocc explain /etc/passwd:1', 'not a path from the top'],
  ['/gocc explain cache.go', 'needs a file and a line'],
  ['/gocc explain cache.go:0', 'needs a file and a line'],
  [`/gocc analyze ${'x'.repeat(5000)}`, 'too long'],
])('corrects mistake %#', (body, advice) => {
  expect(findCommand(body)).toEqual({ type: 'mistake', markdown: expect.stringContaining(advice) });
});

test('the command that gocc spells out reads back as it was meant', () => {
  const overrides = {
    paths: ['my dir', 'a'],
    bench: 'Get|"Set"',
    tolerance: 12.5,
    allowExported: true,
    assume: ['no-wait'],
  };
  expect(findCommand(analyzeCommand(overrides))).toEqual(analyze(overrides));
});
