// The text that tree-sitter gets: the tokens alone, with every dotted name an `X` and every literal a `1`. It is quicker to
// parse than the source, and no name is special to the grammar unless we want it to be.

import { TOKEN_KINDS, type Tokens } from './tokens.js';

const PLACEHOLDERS: Record<string, string> = { name: 'X', number: '1', rune: '1', string: '1' };
const SPELLINGS = TOKEN_KINDS.map((kind) => PLACEHOLDERS[kind] ?? kind);

/** Neighbours of one class could run together, and so could `1` and a dot. Class 0 never does. */
const CLASSES = SPELLINGS.map((spelling) => (/^\w/.test(spelling) ? 1 : /^[()[\]{},;]/.test(spelling) ? 0 : 2));
const [NAME, NUMBER, STRING, DOT, COMMA, BRACE] = ['name', 'number', 'string', '.', ',', '{'].map((kind) =>
  TOKEN_KINDS.indexOf(kind),
);
const TYPE_ENDS = new Set(['name', ')', ']', '}']);
const TYPE_PREFIXES = new Set(['*', '[', 'map', 'chan', '<-']);

/** The token after the type that starts at `start`, or -1. What is in brackets is not checked. */
function skipType(tokens: Tokens, start: number): number {
  let at = start;
  for (;;) {
    while (TYPE_PREFIXES.has(tokens.kind(at))) at = tokens.partner(at) + 1;
    if (tokens.kind(at) !== 'func') break;
    at = tokens.partner(at + 1) + 1;
    if (tokens.kind(at) === ')' || tokens.kind(at) === ',') return at;
  }
  const kind = tokens.kind(at);
  if (kind === '(') return tokens.partner(at) + 1;
  if (kind === 'struct' || kind === 'interface') return tokens.partner(at + 1) + 1;
  if (kind !== 'name') return -1;
  at += tokens.kind(at + 1) === '.' ? 3 : 1;
  return tokens.kind(at) === '[' ? tokens.partner(at) + 1 : at;
}

/** Whether the argument at `start` can only be a type, as in `make([]int, n)` but not `new(x)` or `new([]int{1})`. */
function isTypeArgument(tokens: Tokens, start: number): boolean {
  let at = start;
  while (tokens.kind(at) === '*' || tokens.kind(at) === '(') {
    if (tokens.kind(at) === '(' && !',)'.includes(tokens.kind(tokens.partner(at) + 1))) return false;
    at++;
  }
  const kind = tokens.kind(at);
  if (kind === 'name' || (kind === '<-' && tokens.kind(at + 1) !== 'chan')) return false;
  const next = tokens.kind(skipType(tokens, at));
  return next === ',' || next === ')';
}

function callsWithType(tokens: Tokens, index: number): boolean {
  if (tokens.kind(index + 1) !== '(' || tokens.end(index) - tokens.start(index) > 4) return false;
  const name = tokens.spelling(index);
  return (name === 'make' || name === 'new') && isTypeArgument(tokens, index + 2);
}

/** The token after the leaf that starts at `index`. A dotted name such as `a.b.c` is one leaf, and so are the numbers that open a table. */
export function endOfLeaf(tokens: Tokens, index: number): number {
  let end = index + 1;
  if (tokens.id(index) === NAME) while (tokens.id(end) === DOT && tokens.id(end + 1) === NAME) end += 2;
  else if (tokens.id(index) === NUMBER && tokens.id(index - 1) === BRACE) {
    while (tokens.id(end) === COMMA && tokens.id(end + 1) === NUMBER && tokens.id(end + 2) === COMMA) end += 2;
  }
  return end;
}

/** `offsets`, if given, receives the place of each token in the result. */
export function skeletonOf(tokens: Tokens, offsets?: number[]): string {
  const bytes = Buffer.allocUnsafe(tokens.count * ' fallthrough'.length);
  let length = 0;
  for (let index = 0, previous = 0; index < tokens.count; index = endOfLeaf(tokens, index)) {
    const id = tokens.id(index);
    let spelling = SPELLINGS[id] ?? '';
    if (id === NAME && callsWithType(tokens, index)) spelling = 'make';
    else if (id === STRING && TYPE_ENDS.has(tokens.kind(index - 1))) spelling = '""'; // A field's tag.
    if ((CLASSES[id] && CLASSES[id] === CLASSES[previous]) || (SPELLINGS[previous] === '1' && spelling[0] === '.')) {
      bytes[length++] = 0x20;
    }
    if (offsets) offsets[index] = length;
    for (let at = 0; at < spelling.length; at++) bytes[length++] = spelling.charCodeAt(at);
    previous = id;
  }
  return bytes.toString('latin1', 0, length);
}
