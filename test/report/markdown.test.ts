import { execFileSync } from 'node:child_process';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { marked } from 'marked';
import { code, details, escapeMarkdown, fenced, link } from '../../src/report/markdown.js';
import { shellCommand } from '../../src/support/shell.js';
import { duration, printable, printableLines } from '../../src/report/text.js';
import { shownText, tagsOf } from './html.js';

const awkward = fc
  .array(
    fc.constantFrom(
      ...'\\`*_[]()<>&|~$#!@:-+=. \n"\'',
      'a',
      '1',
      '<b>',
      '&amp;',
      '```',
      '    ',
      'www.a.bc',
      'https://a.bc',
      'a@b.cd',
      '\x1b[2J',
    ),
    { minLength: 1, maxLength: 10 },
  )
  .map((pieces) => pieces.join(''))
  .filter((text) => text.trim() !== '');
const always = (check) => fc.assert(fc.property(awkward, check), { seed: 1, numRuns: 1500 });

describe('through a Markdown parser', () => {
  test('escaped text comes back as the same text', () =>
    always((text) => {
      const html = marked(escapeMarkdown(text));
      expect(tagsOf(html)).toEqual(['p']);
      expect(shownText(html)).toBe(printable(text).trim());
    }));

  test('a code span holds its text', () =>
    always((text) => {
      const html = marked(`x ${code(text)}`);
      expect(tagsOf(html)).toEqual(['p', 'code']);
      expect(shownText(html)).toBe(`x ${printable(text)}`.trim());
    }));

  test('a fence cannot be closed from inside', () =>
    always((text) => {
      const html = marked(fenced(text));
      expect(tagsOf(html)).toEqual(['pre', 'code']);
      expect(shownText(html)).toBe(printableLines(text).trim());
    }));

  test('a summary and an address add no markup', () =>
    always((text) => {
      expect(tagsOf(marked(details(text, 'x')))).toEqual(['details', 'summary', 'p']);
      expect(tagsOf(marked(link('x', `https://example.com/${text}`)))).toEqual(['p', 'a']);
    }));
});

test.each(['@octocat', '@org/team', '#12', 'GH-12', ':smile:', ':sweat_smile:'])(
  'GitHub finds no %s in escaped text',
  (trigger) => {
    expect(marked(escapeMarkdown(`see ${trigger}`))).not.toContain(trigger);
    expect(marked(details(`see ${trigger}`, ''))).not.toContain(trigger);
  },
);

test('control and direction characters are spelt out', () => {
  expect(printable('a\x1b[31m\u202eb\r\nc\x9b')).toBe('a\\u001b[31m\\u202eb c\\u009b');
});

test('a shell splits a command into the same words', () => {
  const words = ['a b', "it's", '$(echo x)', '`echo x`', '', '*', '~', 'Get|Set', 'a\nb', '#', '-x=1,2'];
  const printed = execFileSync('sh', ['-c', shellCommand(['printf', '%s\\0', ...words])], { encoding: 'utf8' });
  expect(printed.split('\0').slice(0, -1)).toEqual(words);
});

test('times keep three digits', () => {
  expect([0.314, 48, 999.7, 12_345, 2.5e9, 4e12].map(duration)).toEqual([
    '0.314 ns',
    '48.0 ns',
    '1.00 µs',
    '12.3 µs',
    '2.50 s',
    '4000 s',
  ]);
});
