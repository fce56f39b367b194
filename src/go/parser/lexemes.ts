// Where each kind of lexeme ends. Each function takes the offset of the lexeme's first character.

import { GoSyntaxError } from './syntax-error.js';

export const NEWLINE = 0x0a;
export const QUOTE = 0x22;
export const APOSTROPHE = 0x27;
export const ASTERISK = 0x2a;
export const SLASH = 0x2f;
export const BACKQUOTE = 0x60;
const BACKSLASH = 0x5c;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;

const UNICODE_NAME = /[\p{L}_][\p{L}\p{Nd}_]*/uy;
const NUMBER =
  /0[xX][\da-fA-F_]*(?:\.[\da-fA-F_]*)?(?:[pP][+-]?[\d_]+)?i?|0[bBoO][\d_]+i?|[\d_]*(?:\.[\d_]*)?(?:[eE][+-]?[\d_]+)?i?/y;

export function isDigit(code: number): boolean {
  return code >= 0x30 && code <= 0x39;
}

export function isAsciiLetter(code: number): boolean {
  return (code >= 0x61 && code <= 0x7a) || (code >= 0x41 && code <= 0x5a) || code === 0x5f;
}

export function endOfName(text: string, start: number): number {
  let end = start;
  let code = text.charCodeAt(end);
  while (isAsciiLetter(code) || isDigit(code)) code = text.charCodeAt(++end);
  if (!(code >= 0x80)) return end;
  UNICODE_NAME.lastIndex = start;
  if (!UNICODE_NAME.test(text)) throw new GoSyntaxError('invalid character', text, start);
  return UNICODE_NAME.lastIndex;
}

export function endOfNumber(text: string, start: number): number {
  NUMBER.lastIndex = start;
  NUMBER.test(text);
  return NUMBER.lastIndex;
}

export function endOfQuoted(text: string, start: number): number {
  const quote = text.charCodeAt(start);
  if (quote === BACKQUOTE) {
    const close = text.indexOf('`', start + 1);
    if (close >= 0) return close + 1;
  } else {
    for (let at = start + 1; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === quote) return at + 1;
      if (code === NEWLINE) break;
      if (code === BACKSLASH) at++;
    }
  }
  throw new GoSyntaxError('a string or rune is not closed', text, start);
}

/** Returns `start` when the slash there begins no comment. A line comment ends before its newline. */
export function endOfComment(text: string, start: number): number {
  const second = text.charCodeAt(start + 1);
  if (second === SLASH) {
    const newline = text.indexOf('\n', start);
    return newline < 0 ? text.length : newline;
  }
  if (second !== ASTERISK) return start;
  const close = text.indexOf('*/', start + 2);
  if (close < 0) throw new GoSyntaxError('a comment is not closed', text, start);
  return close + 2;
}

/** Runs past everything but braces and the start of what can hide one. */
const PLAIN = /[^{}"'`/]*/y;

/** The offset of the brace that closes the one at `start`. */
export function closingBrace(text: string, start: number): number {
  for (let at = start, depth = 0; at < text.length; at = PLAIN.lastIndex) {
    const code = text.charCodeAt(at);
    let next = at + 1;
    if (code === OPEN_BRACE) depth++;
    else if (code === SLASH) next = Math.max(next, endOfComment(text, at));
    else if (code !== CLOSE_BRACE) next = endOfQuoted(text, at);
    else if (--depth === 0) return at;
    PLAIN.lastIndex = next;
    PLAIN.test(text);
  }
  throw new GoSyntaxError('this { is not closed', text, start);
}

export function findComments(text: string): { start: number; end: number }[] {
  const comments = [];
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE || code === BACKQUOTE || code === APOSTROPHE) at = endOfQuoted(text, at) - 1;
    else if (code === SLASH) {
      const end = endOfComment(text, at);
      if (end === at) continue;
      comments.push({ start: at, end: text[end - 1] === '\r' ? end - 1 : end });
      at = end - 1;
    }
  }
  return comments;
}
