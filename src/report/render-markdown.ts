import type { Block, Inline, Item, Line, Table } from './document.js';
import { BODY_LIMIT, code, details, escapeMarkdown, fenced, link, type LinkTo } from './markdown.js';
import { mermaidChart } from './mermaid.js';
import type { Places } from './places.js';
import { clip } from './text.js';

export interface MarkdownOptions {
  /** The way from the repository's top directory, or from where the reader stands, to the analysed directory. */
  dir?: string;
  linkTo?: LinkTo;
  /** In bytes of UTF-8, which are never fewer than characters. By default what GitHub takes in one body. */
  maxLength?: number;
}

const LONGEST_NAME = 200;
const LONGEST_TEXT = 1000;
const LIST_LENGTHS = [Infinity, 500, 400, 300, 200, 100, 50, 20, 10, 3, 1];

/**
 * Renders the longest form of a report that fits.
 * @param build makes the report with no list or table longer than `most`
 */
export function renderMarkdown(build: (most: number) => Block[], places: Places, options: MarkdownOptions): string {
  const renderer = new MarkdownRenderer(places, options.linkTo);
  const fits = (blocks: string[]): boolean =>
    Buffer.byteLength(blocks.join('\n\n')) < (options.maxLength ?? BODY_LIMIT);
  let blocks: string[] = [];
  for (const most of LIST_LENGTHS) {
    blocks = build(most).map((block) => renderer.block(block));
    if (fits(blocks)) break;
  }
  while (blocks.length > 0 && !fits(blocks)) blocks.pop();
  return `${blocks.join('\n\n')}\n`;
}

/** In a table or a link, a code span with one of these two signs is not safe from every parser. */
function name(text: string): string {
  return (/[`|]/.test(text) ? escapeMarkdown : code)(clip(text, LONGEST_NAME));
}

class MarkdownRenderer {
  constructor(
    private readonly places: Places,
    private readonly linkTo?: LinkTo,
  ) {}

  block(block: Block): string {
    switch (block.kind) {
      case 'paragraph':
        return this.line(block.line);
      case 'list':
        return this.items(block.items, '', block.isNumbered);
      case 'code':
        return fenced(block.text, block.language);
      case 'table':
        return this.table(block);
      case 'plot':
        return fenced(mermaidChart(block), 'mermaid');
      case 'part': {
        const body = block.blocks.map((inner) => this.block(inner)).join('\n\n');
        return block.folded ? details(block.title, body) : `### ${escapeMarkdown(block.title)}\n\n${body}`;
      }
    }
  }

  private items(items: Item[], indent: string, isNumbered: boolean = false): string {
    return items
      .flatMap(({ line, children = [] }, i) => {
        const mark = isNumbered ? `${i + 1}. ` : '- ';
        const nested = children.length > 0 ? [this.items(children, indent + ' '.repeat(mark.length))] : [];
        return [indent + mark + this.line(line), ...nested];
      })
      .join('\n');
  }

  private table({ columns, rows }: Table): string {
    return [
      columns.map(({ title }) => escapeMarkdown(title)),
      columns.map(({ align }) => (align === 'right' ? '--:' : ':--')),
      ...rows.map((row) => row.map((cell) => this.inline(cell))),
    ]
      .map((cells) => `| ${cells.join(' | ')} |`)
      .join('\n');
  }

  private line(line: Line): string {
    return line
      .map((inline) => this.inline(inline))
      .join('')
      .trimStart();
  }

  private inline(inline: Inline): string {
    if (typeof inline === 'string')
      return (inline.startsWith(' ') ? ' ' : '') + escapeMarkdown(clip(inline, LONGEST_TEXT));
    if ('code' in inline) return name(inline.code);
    if ('tone' in inline) return inline.tone === 'quiet' ? this.inline(inline.text) : `**${this.inline(inline.text)}**`;
    const { file, line } = inline.place;
    const label = name(this.places.label({ file, line }));
    const address = this.places.isLocal(file) ? this.linkTo?.({ file, line }) : undefined;
    return address === undefined ? label : link(label, address);
  }
}
