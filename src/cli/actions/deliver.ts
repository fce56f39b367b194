import { posix, resolve } from 'node:path';
import { runtimeNotShown, splitDiff } from '../../report/optimize/diff.js';
import { colourDiff } from '../../report/render-terminal.js';
import { shellCommand } from '../../report/shell.js';
import { count, printableLines } from '../../report/text.js';
import { applyPatch } from '../../edit/apply.js';
import type { Patch } from '../../edit/patch.js';
import { interruption } from '../interruption.js';
import { tell, terminalOptions } from '../output.js';
import type { Target } from '../target.js';

export async function writePatch({ dir }: Target, patch: Patch): Promise<void> {
  // Ctrl-C now waits until every file is written.
  interruption();
  await applyPatch(dir, patch);
  tell(`Changed ${count(patch.changes.length, 'file')}.`);
}

/** Run anywhere else, git apply would skip the files outside that directory without a word. */
export function applyCommand({ shownDir }: Target, patch: Patch, file: string): string {
  const root = posix.join(shownDir, patch.diffRoot ?? '.');
  const isHere = resolve(root) === resolve('.');
  return `${shellCommand(['git', ...(isHere ? [] : ['-C', root]), 'apply'])} < ${shellCommand([file])}`;
}

/** A pipe or a file gets the diff byte for byte. A terminal gets the part that is worth reading. */
export async function deliverPatch(target: Target, patch: Patch, write: boolean | undefined): Promise<void> {
  if (process.stdout.isTTY) {
    const { own, runtime } = splitDiff(patch.diff);
    process.stdout.write(colourDiff(printableLines(own), terminalOptions(target.shownDir).colour));
    if (runtime.length > 0) tell(runtimeNotShown(runtime));
  } else {
    process.stdout.write(patch.diff);
  }
  if (write) return writePatch(target, patch);
  tell(
    `No file was changed. Add --write, or send the output to a file and run: ${applyCommand(target, patch, 'FILE')}`,
  );
}
