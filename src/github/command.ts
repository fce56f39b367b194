// Finds the command in a comment.

import { parseArgs } from 'node:util';
import MarkdownIt from 'markdown-it';
import type { Command, Overrides } from '../queue/contracts.js';
import { code } from '../report/markdown.js';
import { settingsSchema } from '../settings/schema.js';
import { nearest } from '../support/nearest.js';

const NAMES = ['analyze', 'explain', 'cancel', 'help'];
const OPTIONS = {
  bench: { type: 'string' },
  strategy: { type: 'string' },
  tolerance: { type: 'string' },
  assume: { type: 'string' },
  'allow-exported': { type: 'boolean' },
} as const;
const ASSUMPTIONS = settingsSchema.shape.assume.unwrap().element.options;
const STRATEGIES = settingsSchema.shape.strategy.unwrap().options;
const MAX_LENGTH = 1000;

export const HELP = `| Command | What it does |
| --- | --- |
| \`/gocc analyze [PATH]... [--bench REGEXP] [--strategy ${STRATEGIES.join('\\|')}]\` | Finds the locks that slow this branch down, and proposes a patch if it measures faster. |
| \`/gocc analyze [--tolerance PERCENT] [--allow-exported] [--assume no-wait]\` | The same, and accepts an offer that needs this. |
| \`/gocc explain FILE:LINE\` | Says whether the lock at that line can be elided, and why. In a comment on that line, leave out the place. |
| \`/gocc cancel\` | Stops what gocc was asked to do on this pull request. |
| \`/gocc help\` | Shows this table. |

Commands need write permission. Settings come from \`.github/gocc.yml\` on the default branch.`;

const markdown = new MarkdownIt({ html: true }).disable('inline');

interface Place {
  file: string;
  line: number;
}

/**
 * The first line that starts with `/gocc`, unless GitHub shows it as a quote or as code.
 * @param here the line that the comment is on
 */
export function findCommand(body: string, here?: Place): Command | undefined {
  if (!/\/gocc/i.test(body)) return undefined;
  for (const line of ownLines(body)) {
    const rest = /^\s*\/gocc(?:\s|$)(.*)/is.exec(line)?.[1];
    if (rest === undefined) continue;
    return rest.length > MAX_LENGTH ? mistake('That command is too long.') : parse(splitWords(rest), here);
  }
  return undefined;
}

/** The comment that asks for these overrides. */
export function analyzeCommand({
  paths = [],
  bench,
  strategy,
  tolerance,
  allowExported,
  assume = [],
}: Overrides): string {
  const quote = (word: string): string =>
    !/[\s"'`“‘]/.test(word) ? word : word.includes('"') ? `'${word}'` : `"${word}"`;
  return [
    '/gocc analyze',
    ...paths.map(quote),
    ...(bench === undefined ? [] : ['--bench', quote(bench)]),
    ...(strategy === undefined ? [] : ['--strategy', strategy]),
    ...(tolerance === undefined ? [] : ['--tolerance', tolerance]),
    ...(allowExported ? ['--allow-exported'] : []),
    ...assume.flatMap((name) => ['--assume', name]),
  ].join(' ');
}

/** The lines of top-level paragraphs that start outside code spans, HTML comments and HTML's own quotes and code. */
function* ownLines(body: string): Generator<string> {
  const tokens = markdown.parse(body, {});
  let depth = 0;
  for (const [index, { type, level, content }] of tokens.entries()) {
    if (type !== 'inline' && type !== 'html_block') continue;
    const isProse = type === 'inline' && level === 1 && !tokens[index - 1]?.markup.startsWith('#');
    const joined = content.replace(/(?<!`)(`+)(?!`)[^]*?(?<!`)\1(?!`)|<!--[^]*?(?:-->|$)/g, (span) =>
      span.replaceAll('\n', ' '),
    );
    for (const line of joined.split('\n')) {
      if (isProse && depth === 0) yield line;
      for (const [, closing] of line.replace(/`[^`]*`/g, '').matchAll(/<(\/?)(?:blockquote|pre|code)\b/gi)) {
        depth = Math.max(depth + (closing ? -1 : 1), 0);
      }
    }
  }
}

/** Quotes group words, a phone's curly ones and backticks too. A backslash is text, because patterns need it. */
function splitWords(text: string): string[] {
  const quoted = /"([^"]*)"|'([^']*)'|`([^`]*)`|“([^”]*)”|‘([^’]*)’/g;
  const words = text.match(new RegExp(`(?:${quoted.source}|\\S)+`, 'g')) ?? [];
  return words.map((word) => word.replace(quoted, (whole) => whole.slice(1, -1)));
}

function parse([word = 'help', ...args]: string[], here?: Place): Command {
  const name = word.toLowerCase().replace(/^--?/, '');
  if (name === 'analyze') return parseAnalyze(args);
  if (name === 'explain') return here && args.length === 0 ? { type: name, ...here } : parseExplain(args);
  if (name === 'cancel' || name === 'help') return { type: name };
  return mistake(`${code(word)} is not a command. Did you mean \`/gocc ${nearest(name, NAMES)}\`?`);
}

function parseAnalyze(words: string[]): Command {
  // Phones turn two hyphens into a dash.
  const args = words.map((word) =>
    word.replace(/^(?:--|[—–-])([a-z][a-z-]*)(?==|$)/i, (_, name: string) => `--${name.toLowerCase()}`),
  );
  const { tokens, positionals } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true });
  const overrides: Overrides = {};
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const { name, value } = token;
    if (!Object.hasOwn(OPTIONS, name)) {
      return mistake(
        `${code(token.rawName)} is not an option. Did you mean \`--${nearest(name, Object.keys(OPTIONS))}\`?`,
      );
    }
    const complaint = setOption(overrides, name as keyof typeof OPTIONS, value);
    if (complaint !== undefined) return mistake(complaint);
  }
  const outside = positionals.find((path) => !isInRepository(path));
  if (outside !== undefined) return notInRepository(outside);
  return { type: 'analyze', overrides: positionals.length > 0 ? { ...overrides, paths: positionals } : overrides };
}

/** Gives what is wrong with the value, if anything is. */
function setOption(overrides: Overrides, name: keyof typeof OPTIONS, value: string | undefined): string | undefined {
  if (name === 'allow-exported') {
    overrides.allowExported = true;
    return value === undefined ? undefined : '`--allow-exported` takes no value.';
  }
  if (!value || value.startsWith('--')) return `\`--${name}\` needs a value.`;
  const notAmong = (kind: string, known: string[]): string =>
    `${code(value)} is not ${kind}. Did you mean \`${nearest(value, known)}\`?`;
  switch (name) {
    case 'bench':
      overrides.bench = value;
      return undefined;
    case 'strategy':
      overrides.strategy = STRATEGIES.find((strategy) => strategy === value.toLowerCase());
      return overrides.strategy ? undefined : notAmong('a strategy', STRATEGIES);
    case 'tolerance':
      overrides.tolerance = /^\d+(\.\d+)?%?$/.test(value) ? parseFloat(value) : NaN;
      return overrides.tolerance <= 100 ? undefined : '`--tolerance` takes a percentage from 0 to 100.';
    case 'assume': {
      const words = value.toLowerCase().split(',');
      const named = ASSUMPTIONS.filter((assumption) => words.includes(assumption));
      overrides.assume = [...(overrides.assume ?? []), ...named];
      return named.length === new Set(words).size ? undefined : notAmong('an assumption', ASSUMPTIONS);
    }
  }
}

function parseExplain(words: string[]): Command {
  const [, file, line] = /^(?:\.\/)?(.+?) ?(?::|#L) ?([1-9]\d{0,8})(?::\d+)?$/i.exec(words.join(' ')) ?? [];
  if (file === undefined)
    return mistake('`/gocc explain` needs a file and a line, as in `/gocc explain cache.go:121`.');
  return isInRepository(file) ? { type: 'explain', file, line: Number(line) } : notInRepository(file);
}

function isInRepository(path: string): boolean {
  return settingsSchema.shape.paths.safeParse({ include: [path] }).success;
}

function notInRepository(path: string): Command {
  return mistake(`${code(path)} is not a path from the top of this repository.`);
}

function mistake(text: string): Command {
  return { type: 'mistake', markdown: `${text} \`/gocc help\` lists the commands.` };
}
