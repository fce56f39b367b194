// An edit can shift the alignment of the fields and comments around it. gofmt knows how; this takes from its output
// only what the edit caused, so that a file that was never gofmt-clean is not reformatted.

import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import type { SourceFile } from '../go/syntax.js';
import { lineNumber } from './edits.js';
import { hunksBetween, type Hunk } from './line-diff.js';

const BOM = '\uFEFF';

/** Gives `edited` with gofmt's layout, or undefined when there is no gofmt, or none that can read the file. */
export async function tidy(source: SourceFile, changed: SourceFile): Promise<string | undefined> {
  const [original, edited] = [source.text, changed.text];
  const lines = linesOf(edited);
  const formatted = await gofmt(lines);
  if (!formatted) return undefined;
  const wanted = hunksBetween(lines, formatted);
  if (wanted.length === 0) return edited;

  const originalLines = linesOf(original);
  const untidy = hunksBetween(originalLines, (await gofmt(originalLines)) ?? []);
  const edits = untidy.length > 0 ? hunksBetween(lines, originalLines) : [];
  // gofmt sorts imports, and half of such a move would lose one or double it.
  const keptHeader = untidy.some(({ start }) => start < headerLines(source)) ? headerLines(changed) : 0;
  const wasUntidy = (hunk: Hunk): boolean => {
    if (hunk.start < keptHeader) return true;
    const [start, end] = [lineBefore(edits, hunk.start, 'newStart'), lineBefore(edits, hunk.end, 'newEnd')];
    return untidy.some((other) => other.start <= end && start <= other.end);
  };

  const bom = edited.startsWith(BOM) ? BOM : '';
  const result = edited.slice(bom.length).split(/(?<=\n)/);
  const endingAt = (index: number): string => /\r?\n$/.exec(result[index] ?? '')?.[0] ?? '';
  for (const hunk of wanted.filter((each) => !wasUntidy(each)).reverse()) {
    const newline = endingAt(hunk.start) || endingAt(0) || '\n';
    const replacement = formatted.slice(hunk.newStart, hunk.newEnd).map((line) => line + newline);
    result.splice(hunk.start, hunk.end - hunk.start, ...replacement);
  }
  const text = bom + result.join('');
  if (!hasSameLetters(text, edited) && !hasSameLetters(text, formatted.join(''))) return edited;
  return edited.endsWith('\n') ? text : text.replace(/\r?\n$/, '');
}

function headerLines({ text, imports, packageName }: SourceFile): number {
  return lineNumber(text, (imports.at(-1) ?? packageName).end);
}

/** Whether taking only some of gofmt's changes has lost or doubled nothing. */
function hasSameLetters(a: string, b: string): boolean {
  const count = (text: string): number => text.replace(/[^\p{L}\p{N}{}]+/gu, '').length;
  return count(a) === count(b);
}

/** Without what gofmt would drop or add in any case: the byte-order mark, carriage returns and the last newline. */
function linesOf(text: string): string[] {
  return text
    .replace(/^\uFEFF/, '')
    .replace(/\r?\n$/, '')
    .split(/\r?\n/);
}

/** Where a boundary between two lines was before the edits. One inside an edit goes to that edit's start or end. */
function lineBefore(edits: Hunk[], line: number, side: 'newStart' | 'newEnd'): number {
  const edit = edits.findLast(({ start }) => start <= line);
  if (!edit) return line;
  return line < edit.end ? edit[side] : edit.newEnd + line - edit.end;
}

async function gofmt(lines: string[]): Promise<string[] | undefined> {
  const input = `${lines.join('\n')}\n`;
  const { failed, stdout } = await execa(await locateGofmt(), { input, reject: false, stripFinalNewline: false });
  return failed ? undefined : linesOf(stdout);
}

let located: Promise<string> | undefined;

/** The toolchain's own, because some installations put only `go` on the path. Asked outside any module. */
function locateGofmt(): Promise<string> {
  located ??= execa('go', ['env', 'GOROOT'], { cwd: tmpdir(), env: { GOTOOLCHAIN: 'local' }, reject: false }).then(
    ({ failed, stdout }) => (failed ? 'gofmt' : join(stdout, 'bin', 'gofmt')),
  );
  return located;
}
