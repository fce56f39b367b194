// Go's tokens, with the semicolons that the language inserts at line ends. tree-sitter's grammar only approximates
// that rule, and can read `if m[k] { f() }` and a block on the next line as one statement.

import { MAX_NESTING, MAX_TOKENS } from '../limits.js';
import {
  APOSTROPHE,
  BACKQUOTE,
  NEWLINE,
  QUOTE,
  SLASH,
  closingBrace,
  endOfComment,
  endOfName,
  endOfNumber,
  endOfQuoted,
  isAsciiLetter,
  isDigit,
} from './lexemes.js';
import { Room } from './room.js';
import { GoSyntaxError, LimitError, NestingError } from './syntax-error.js';

const KEYWORDS = `break case chan const continue default defer else fallthrough for func go goto if import interface map
  package range return select struct switch type var`.split(/\s+/);
const OPERATORS = `<<= >>= &^= ... && || <- ++ -- == != <= >= := += -= *= /= %= &= |= ^= << >> &^
  + - * / % & | ^ < > = ! ~ ( ) [ ] { } , ; . :`.split(/\s+/);

/** Every kind of token: a keyword or operator by its spelling, anything else by its class. */
export const TOKEN_KINDS: readonly string[] = ['', 'name', 'number', 'rune', 'string', ...KEYWORDS, ...OPERATORS];

const idOf = (kind: string): number => TOKEN_KINDS.indexOf(kind);
const idsOf = (kinds: string): Uint8Array => Uint8Array.from(TOKEN_KINDS, (kind) => +kinds.split(' ').includes(kind));
const [NAME, NUMBER, RUNE, STRING] = [idOf('name'), idOf('number'), idOf('rune'), idOf('string')];
const [SEMICOLON, COLON, FOR, BRACE, CLOSE_PAREN] = [idOf(';'), idOf(':'), idOf('for'), idOf('{'), idOf(')')];
const BRACKET = idOf('[');
const ENDS_STATEMENT = idsOf('name number rune string break continue fallthrough return ++ -- ) ] }');
const PRECEDES_EMPTY_STATEMENT = idsOf('{ : if switch');
const STARTS_VALUE_GROUP = idsOf('const var');
const STARTS_DECLARATION = idsOf('const var type func');
const OPENS = idsOf('( [ {');
const CLOSES = idsOf(') ] }');

/** For each first character, the keywords or operators that begin with it; longer operators come first. */
const BY_FIRST_CHARACTER = Array.from({ length: 0x80 }, (_, code) =>
  [...KEYWORDS, ...OPERATORS].filter((kind) => kind.charCodeAt(0) === code).map((kind) => ({ kind, id: idOf(kind) })),
);

function spells(text: string, start: number, word: string): boolean {
  for (let at = 1; at < word.length; at++) if (text.charCodeAt(start + at) !== word.charCodeAt(at)) return false;
  return true;
}

const [ID, START, END, PARTNER, STRIDE] = [0, 1, 2, 3, 4];

/** `header` stops at the first declaration after the imports. `outline` leaves out what is between braces. */
export type Extent = 'all' | 'header' | 'outline';

export interface TokenData {
  words: Int32Array<ArrayBuffer>;
  stop: number;
}

const room = new Room();

/** Valid until the next one is made, because all share their memory. */
export class Tokens {
  count = 0;
  /** Where scanning stopped. */
  stop = 0;
  private data = room.words;
  private last = 0;
  private readonly open: number[] = [];
  /** For each bracket depth, whether a `for` has come since the last semicolon (1) or just before it (2). */
  private readonly forState: number[] = [0];

  constructor(readonly text: string) {}

  static fromData(text: string, { words, stop }: TokenData): Tokens {
    const tokens = new Tokens(text);
    tokens.data = words;
    tokens.count = words.length / STRIDE;
    tokens.stop = stop;
    return tokens;
  }

  copyOfData(): TokenData {
    return { words: this.data.slice(0, this.count * STRIDE), stop: this.stop };
  }

  id(index: number): number {
    return this.field(index, ID, 0);
  }

  /** Empty past the end. */
  kind(index: number): string {
    return TOKEN_KINDS[this.id(index)] ?? '';
  }

  start(index: number): number {
    return this.field(index, START, this.stop);
  }

  end(index: number): number {
    return this.field(index, END, this.stop);
  }

  /** The other bracket of a pair. Any other token is its own partner. */
  partner(index: number): number {
    return this.field(index, PARTNER, index);
  }

  spelling(index: number): string {
    return this.text.slice(this.start(index), this.end(index));
  }

  error(index: number, message?: string): GoSyntaxError {
    const found = this.spelling(index).slice(0, 40).trim() || (index < this.count ? 'end of line' : 'end of file');
    return new GoSyntaxError(message ?? `syntax error near ${found}`, this.text, this.start(index));
  }

  /** Adds a token that is not in the text. */
  insert(kind: string, offset: number): this {
    this.push(idOf(kind), offset, offset);
    return this;
  }

  scan(from: number, to: number, extent: Extent): this {
    const { text } = this;
    let at = from === 0 && text.startsWith('\uFEFF') ? 1 : from;
    while (at < to) {
      const code = text.charCodeAt(at);
      let end = at + 1;
      if (code === 0x20 || code === 0x09 || code === 0x0d) {
        // Blank.
      } else if (code === NEWLINE) {
        this.endLine(at);
      } else if (isAsciiLetter(code) || code >= 0x80) {
        end = endOfName(text, at);
        const id = this.wordAt(at, end);
        if (extent === 'header' && STARTS_DECLARATION[id]) break;
        if (id === FOR) this.forState[this.open.length] = 1;
        this.push(id, at, end);
      } else if (isDigit(code) || (code === 0x2e && isDigit(text.charCodeAt(end)))) {
        this.push(NUMBER, at, (end = endOfNumber(text, at)));
      } else if (code === QUOTE || code === BACKQUOTE || code === APOSTROPHE) {
        this.push(code === APOSTROPHE ? RUNE : STRING, at, (end = endOfQuoted(text, at)));
      } else if (code === SLASH && (end = endOfComment(text, at)) > at) {
        if (text[at + 1] === '*' && text.slice(at, end).includes('\n')) this.endLine(at);
      } else {
        end = this.operatorAt(at, extent === 'all');
        if (extent === 'outline' && this.last === BRACE) end = closingBrace(text, at);
      }
      at = end;
    }
    this.stop = Math.min(at, to);
    const unclosed = this.open.at(-1);
    if (unclosed !== undefined) throw this.error(unclosed, `this ${this.kind(unclosed)} is not closed`);
    this.endLine(this.stop);
    return this;
  }

  private field(index: number, field: number, pastTheEnd: number): number {
    return index >= 0 && index < this.count ? (this.data[index * STRIDE + field] ?? 0) : pastTheEnd;
  }

  private push(id: number, start: number, end: number): void {
    const at = this.count * STRIDE;
    if (this.count === MAX_TOKENS)
      throw new LimitError(`the file has more than ${MAX_TOKENS.toLocaleString('en')} tokens`, this.text, start);
    if (at === this.data.length) this.data = room.grow();
    const { data } = this;
    data[at + ID] = this.last = id;
    data[at + START] = start;
    data[at + END] = end;
    data[at + PARTNER] = this.count++;
  }

  private endLine(at: number): void {
    if (ENDS_STATEMENT[this.last]) this.semicolon(at, at);
  }

  /** Empty statements are dropped: they mean nothing, and the grammar rejects most of them. */
  private semicolon(start: number, end: number): void {
    const depth = this.open.length;
    const state = this.forState[depth];
    this.forState[depth] = state === 1 ? 2 : 0;
    if (PRECEDES_EMPTY_STATEMENT[this.last] || (this.last === SEMICOLON && state !== 2)) return;
    this.push(SEMICOLON, start, end);
  }

  private wordAt(start: number, end: number): number {
    for (const { kind, id } of BY_FIRST_CHARACTER[this.text.charCodeAt(start)] ?? []) {
      if (kind.length === end - start && spells(this.text, start, kind)) return id;
    }
    return NAME;
  }

  private isAfterMethodName(): boolean {
    if (this.open.length > 0 || this.last !== NAME || this.id(this.count - 2) !== CLOSE_PAREN) return false;
    const keyword = this.partner(this.count - 2) - 1;
    return this.kind(keyword) === 'func' && (keyword === 0 || this.id(keyword - 1) === SEMICOLON);
  }

  /**
   * The grammar has no generic methods. It is given `func (r T) m(); func [P any](…)` for one, a bare method and a
   * generic function with an empty name, which the lowering joins again.
   */
  private splitMethod(at: number): void {
    for (const kind of ['(', ')', ';', 'func', 'name']) this.insert(kind, at);
  }

  private operatorAt(start: number, splitsMethods: boolean): number {
    for (const { kind, id } of BY_FIRST_CHARACTER[this.text.charCodeAt(start)] ?? []) {
      if (!spells(this.text, start, kind)) continue;
      const end = start + kind.length;
      if (id === SEMICOLON) this.semicolon(start, end);
      else if (CLOSES[id]) this.close(id, start);
      else {
        if (id === BRACKET && splitsMethods && this.isAfterMethodName()) this.splitMethod(start);
        if (OPENS[id] && this.open.push(this.count) > MAX_NESTING) throw new NestingError(this.text, start);
        this.push(id, start, end);
      }
      return end;
    }
    throw new GoSyntaxError('invalid character', this.text, start);
  }

  private close(id: number, start: number): void {
    const opener = this.open.pop();
    // Each closing bracket follows its opening one in TOKEN_KINDS.
    if (opener === undefined || this.id(opener) !== id - 1) {
      throw new GoSyntaxError(`unexpected ${TOKEN_KINDS[id]}`, this.text, start);
    }
    // The grammar wants a semicolon in `const (a = 1)`.
    if (id === CLOSE_PAREN && STARTS_VALUE_GROUP[this.id(opener - 1)]) this.endLine(start);
    // It also wants a statement after the last of several labels.
    if (this.last === COLON && id === BRACE + 1 && this.id(this.count - 3) === COLON)
      this.push(SEMICOLON, start, start);
    this.data[opener * STRIDE + PARTNER] = this.count;
    this.push(id, start, start + 1);
    this.data[(this.count - 1) * STRIDE + PARTNER] = opener;
  }
}
