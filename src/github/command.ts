// Finds the command in a comment.

import { parseArgs } from 'node:util';
import MarkdownIt from 'markdown-it';
import type { Command, Overrides } from '../queue/contracts.js';
import { code } from '../report/markdown.js';
import { settingsSchema } from '../settings/schema.js';
import { nearest } from '../support/nearest.js';

const NAMES = ['analyze', 'explain', 'cancel', 'help'];
const OPTIONS = { bench: { type: 'string' }, strategy: { type: 'string' } } as const;
const STRATEGIES = settingsSchema.shape.strategy.unwrap().options;
const MAX_LENGTH = 1000;

export const HELP = `| Command | What it does |
| --- | --- |
| \`/gocc analyze [PATH]... [--bench REGEXP] [--strategy ${STRATEGIES.join('\\|')}]\` | Finds the locks that slow this branch down, and proposes a patch if it measures faster. |
| \`/gocc explain FILE:LINE\` | Says whether the lock at that line can be elided, and why. |
| \`/gocc cancel\` | Stops what gocc was asked to do on this pull request. |
| \`/gocc help\` | Shows this table. |

Commands need write permission. Settings come from \`.github/gocc.yml\` on the default branch.`;

const markdown = new MarkdownIt({ html: true }).disable('inline');

/** The first line that starts with `/gocc`, unless GitHub shows it as a quote or as code. */
export function findCommand(body: string): Command | undefined {
  if (!/\/gocc/i.test(body)) return undefined;
  for (const line of ownLines(body)) {
    const rest = /^\s*\/gocc(?:\s|$)(.*)/is.exec(line)?.[1];
    if (rest === undefined) continue;
    return rest.length > MAX_LENGTH ? mistake('That command is too long.') : parse(splitWords(rest));
  }
  return undefined;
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

function parse([word = 'help', ...args]: string[]): Command {
  const name = word.toLowerCase().replace(/^--?/, '');
  if (name === 'analyze') return parseAnalyze(args);
  if (name === 'explain') return parseExplain(args);
  if (name === 'cancel' || name === 'help') return { type: name };
  return mistake(`${code(word)} is not a command. Did you mean \`/gocc ${nearest(name, NAMES)}\`?`);
}

function parseAnalyze(words: string[]): Command {
  // Phones turn two hyphens into a dash.
  const args = words.map((word) =>
    word.replace(/^(?:--|[—–-])([a-z]+)(?==|$)/i, (_, name: string) => `--${name.toLowerCase()}`),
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
    if (!value || value.startsWith('--')) return mistake(`\`--${name}\` needs a value.`);
    if (name === 'bench') overrides.bench = value;
    else {
      overrides.strategy = STRATEGIES.find((strategy) => strategy === value.toLowerCase());
      if (!overrides.strategy) {
        return mistake(`${code(value)} is not a strategy. Did you mean \`${nearest(value, STRATEGIES)}\`?`);
      }
    }
  }
  const outside = positionals.find((path) => !isInRepository(path));
  if (outside !== undefined) return notInRepository(outside);
  return { type: 'analyze', overrides: positionals.length > 0 ? { ...overrides, paths: positionals } : overrides };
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
