import { posix } from 'node:path';
import { colourDiff } from '../../report/render-terminal.js';
import { count, printableLines } from '../../report/text.js';
import { applyPatch } from '../../rewrite/apply.js';
import type { Patch } from '../../rewrite/patch.js';
import { interruption } from '../interruption.js';
import { tell, terminalOptions } from '../output.js';
import type { Target } from '../target.js';

export async function writePatch({ dir }: Target, patch: Patch): Promise<void> {
  // Ctrl-C now waits until every file is written.
  interruption();
  await applyPatch(dir, patch);
  tell(`Changed ${count(patch.changes.length, 'file')}.`);
}

/** Prints the diff: byte for byte, unless a terminal shows it. */
export async function deliverPatch(target: Target, patch: Patch, write: boolean | undefined): Promise<void> {
  const { colour } = terminalOptions(target.shownDir);
  process.stdout.write(process.stdout.isTTY ? colourDiff(printableLines(patch.diff), colour) : patch.diff);
  if (write) return writePatch(target, patch);
  const root = posix.join(target.shownDir, patch.diffRoot ?? '.');
  tell(`No file was changed. Add --write, or give the diff to git apply${root === '.' ? '' : ` in ${root}`}.`);
}
