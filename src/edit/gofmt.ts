// An edit can shift the alignment of the fields and comments around it. gofmt knows how; this takes from its output
// only what the edit caused, so that a file that was never gofmt-clean is not reformatted.

import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { diffArrays } from 'diff';
import { execa } from 'execa';

const BOM = '\uFEFF';

/** Lines `start` to `end` of one text, which become lines `newStart` to `newEnd` of another. */
interface Hunk {
  start: number;
  end: number;
  newStart: number;
  newEnd: number;
}

/** Gives `edited` with gofmt's layout, or undefined when there is no gofmt, or none that can read the file. */
export async function tidy(original: string, edited: string): Promise<string | undefined> {
  const lines = linesOf(edited);
  const formatted = await gofmt(lines);
  if (!formatted) return undefined;
  const wanted = hunks(lines, formatted);
  if (wanted.length === 0) return edited;

  const originalLines = linesOf(original);
  const untidy = hunks(originalLines, (await gofmt(originalLines)) ?? []);
  const edits = untidy.length > 0 ? hunks(lines, originalLines) : [];
  const wasUntidy = (hunk: Hunk): boolean => {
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
  return edited.endsWith('\n') ? text : text.replace(/\r?\n$/, '');
}

/** Without what gofmt would drop or add in any case: the byte-order mark, carriage returns and the last newline. */
function linesOf(text: string): string[] {
  return text
    .replace(/^\uFEFF/, '')
    .replace(/\r?\n$/, '')
    .split(/\r?\n/);
}

function hunks(before: string[], after: string[]): Hunk[] {
  const found: Hunk[] = [];
  let [line, newLine] = [0, 0];
  for (const { added, removed, count } of diffArrays(before, after)) {
    const hunk = { start: line, newStart: newLine };
    if (!added) line += count;
    if (!removed) newLine += count;
    if (!added && !removed) continue;
    const open = found.at(-1)?.end === hunk.start ? found.pop() : undefined;
    found.push({ ...(open ?? hunk), end: line, newEnd: newLine });
  }
  return found;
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
