// GitHub's Markdown for text that comes from a repository: it never becomes markup, a link or a notification.

import { printable, printableLines } from './text.js';

/** The most characters that GitHub takes in a comment, a pull request's body or a check's summary. */
export const BODY_LIMIT = 65_535;

/** The address of a line. It is only asked about the analysed module's files, relative to the analysed directory. */
export type LinkTo = (place: { file: string; line: number }) => string | undefined;

/** GitHub finds mentions, references and emoji after it has parsed the Markdown, so a backslash does not stop them. */
const BREAK = '&#8203;';

const HTML_ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

function defused(text: string): string {
  return text.replace(/@|#(?=\d)|GH-(?=\d)|:(?=\/\/|[a-z+-][\w+\\-]*:)|www(?=\.)/gi, `$&${BREAK}`);
}

export function escapeMarkdown(text: string): string {
  return defused(
    printable(text)
      .trimStart()
      .replace(/[\\`*_[\]<>&|~$#]/g, '\\$&')
      .replace(/^(\d+(?=[.)](?: |$))|(?=[-+=]))/, '$1\\'),
  );
}

function longestBacktickRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}

/** A code span. In a table a `|` would end the cell even here, so use `escapeMarkdown` for such text. */
export function code(text: string): string {
  const content = printable(text) || ' ';
  const ticks = '`'.repeat(longestBacktickRun(content) + 1);
  const padding = /^[` ]|[` ]$/.test(content) ? ' ' : '';
  return `${ticks}${padding}${content}${padding}${ticks}`;
}

export function fenced(text: string, language: string = 'text'): string {
  const fence = '`'.repeat(Math.max(3, longestBacktickRun(text) + 1));
  return `${fence}${language}\n${printableLines(text).replace(/\n$/, '')}\n${fence}`;
}

/** Markdown that is folded away under a line of plain text. */
export function details(summary: string, markdown: string): string {
  const html = defused(printable(summary).replace(/[&<>]/g, (sign) => HTML_ENTITIES[sign] ?? sign));
  return `<details>\n<summary>${html}</summary>\n\n${markdown}\n\n</details>`;
}

export function link(markdown: string, address: string): string {
  const safe = address.replace(/[()]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
  return `[${markdown}](${safe.replace(/[\s<>|\\`]/g, encodeURIComponent)})`;
}
