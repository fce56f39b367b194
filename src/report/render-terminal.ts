import picocolors from 'picocolors';
import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';
import type { Block, Inline, Item, Line, Plot, Table, Tone } from './document.js';
import type { Places } from './places.js';
import { count, printable, printableLines, times } from './text.js';

export interface TerminalOptions {
  /** The way from the working directory to the analysed directory, so that editors can follow positions. */
  dir?: string;
  colour?: boolean;
  /** Prose is wrapped at this width. */
  columns?: number;
}

const BAR_WIDTH = 40;
/** From Unicode's private use area. It stands for a space at which a line must not break. */
const GLUE = '\uE000';

export function padEnd(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - stringWidth(text)));
}

export function widest(texts: string[]): number {
  return texts.reduce((width, text) => Math.max(width, stringWidth(text)), 0);
}

export function colourDiff(diff: string, colour: boolean = false): string {
  const { bold, cyan, green, red } = picocolors.createColors(colour);
  return diff.replace(/^(?:(diff |--- |\+\+\+ )|(@@)|(\+)|-).*/gm, (line, header, hunk, added) =>
    (header ? bold : hunk ? cyan : added ? green : red)(line),
  );
}

export class TerminalRenderer {
  readonly colours: ReturnType<typeof picocolors.createColors>;
  private readonly columns: number;

  constructor(
    private readonly places: Places,
    { colour = false, columns = 100 }: TerminalOptions = {},
  ) {
    this.colours = picocolors.createColors(colour);
    this.columns = columns;
  }

  blocks(blocks: Block[], indent: string = ''): string {
    return blocks.map((block) => this.block(block, indent)).join('\n\n');
  }

  paint(text: string, tone: Tone): string {
    return { good: this.colours.green, bad: this.colours.red, quiet: this.colours.dim }[tone](text);
  }

  private block(block: Block, indent: string): string {
    const indented = (lines: string[]): string => lines.map((line) => (indent + line).trimEnd()).join('\n');
    switch (block.kind) {
      case 'paragraph':
        return this.wrap(block.line, indent, indent);
      case 'list':
        return this.items(block.items, indent, block.isNumbered);
      case 'code': {
        const text = printableLines(block.text).replace(/\n$/, '');
        return block.language === 'diff'
          ? colourDiff(text, this.colours.isColorSupported)
          : indented(text.split('\n').map((line) => `  ${line}`));
      }
      case 'table':
        return indented(this.table(block));
      case 'plot':
        return indented(this.plot(block));
      case 'part':
        return `${indent}${this.colours.bold(printable(block.title))}\n${this.blocks(block.blocks, `${indent}  `)}`;
    }
  }

  private items(items: Item[], indent: string, isNumbered: boolean = false): string {
    return items
      .flatMap(({ line, children = [] }, i) => {
        const mark = isNumbered ? `${i + 1}. ` : '- ';
        const inner = indent + ' '.repeat(mark.length);
        return [this.wrap(line, indent + mark, inner), ...(children.length > 0 ? [this.items(children, inner)] : [])];
      })
      .join('\n');
  }

  private wrap(line: Line, firstIndent: string, indent: string): string {
    const text = line.map((inline) => this.inline(inline)).join('');
    // A command in backticks stays on one line, so that it can be pasted.
    const glued = text.replace(/`[^`]+`/g, (command) => command.replaceAll(' ', GLUE));
    const wrapped = wrapAnsi(glued, Math.max(30, this.columns - indent.length)).replaceAll(GLUE, ' ');
    return firstIndent + wrapped.replace(/^\n/, '').replaceAll('\n', `\n${indent}`);
  }

  private table({ columns, rows }: Table): string[] {
    const cells = [
      columns.map(({ title }) => this.paint(title, 'quiet')),
      ...rows.map((row) => row.map((inline) => this.inline(inline))),
    ];
    const widths = columns.map((_, index) => widest(cells.map((row) => row[index] ?? '')));
    return cells.map((row) =>
      row
        .map((cell, index) => {
          const padding = ' '.repeat((widths[index] ?? 0) - stringWidth(cell));
          return columns[index]?.align === 'right' ? padding + cell : cell + padding;
        })
        .join('  '),
    );
  }

  private plot({ series }: Plot): string[] {
    const all = series.flatMap(({ bars }) => bars);
    const scale = BAR_WIDTH / Math.max(2, ...all.map((bar) => bar.speedup));
    const labelWidth = widest(['unpatched', ...all.map((bar) => `  ${count(bar.cpus, 'core')}`)]);
    const bar = (label: string, speedup: number, tone: Tone): string => {
      const eighths = Math.max(1, Math.round(speedup * scale * 8));
      const drawn = '█'.repeat(Math.floor(eighths / 8)) + ' ▏▎▍▌▋▊▉'.charAt(eighths % 8).trim();
      return `${padEnd(label, labelWidth)}  ${this.paint(drawn, tone)} ${times(speedup)}`;
    };
    return [
      bar('unpatched', 1, 'quiet'),
      ...series.flatMap(({ name, bars }) => [
        printable(name),
        ...bars.map(({ cpus, speedup, tone }) => bar(`  ${count(cpus, 'core')}`, speedup, tone)),
      ]),
    ];
  }

  private inline(inline: Inline): string {
    if (typeof inline === 'string') return printable(inline);
    if ('code' in inline) return printable(inline.code);
    if ('tone' in inline) return this.paint(printable(inline.text), inline.tone);
    return this.colours.cyan(printable(this.places.label(inline.place)));
  }
}
