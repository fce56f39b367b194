import { posix, resolve } from 'node:path';
import { runtimeNotShown, splitDiff } from '../../report/optimize/diff.js';
import { colourDiff } from '../../report/render-terminal.js';
import { shellCommand } from '../../support/shell.js';
import { count, printableLines } from '../../report/text.js';
import { applyPatch, requireWritable } from '../../edit/apply.js';
import type { Patch } from '../../edit/patch.js';
import type { Analysis } from '../../analysis/model.js';
import { vendorAdvice } from '../../go/project/vendoring.js';
import { requireUnchanged } from '../../strategies/inputs.js';
import { interruption } from '../interruption.js';
import { tell, terminalOptions } from '../output.js';
import type { Target } from '../target.js';

/** Writes nothing if any file that the analysis read has changed, come or gone. */
export async function writePatch({ dir }: Target, patch: Patch, analysis: Analysis): Promise<void> {
  // Ctrl-C now either stops the patch before its first change, or waits until every file is written.
  const signal = interruption();
  // A limit on the size of files would otherwise end the process before it can clean up.
  process.on('SIGXFSZ', () => {});
  await requireWritable(dir, patch);
  await applyPatch(dir, patch, () => {
    requireUnchanged(analysis);
    signal.throwIfAborted();
  });
  tell(`Changed ${count(patch.changes.length, 'file')}.`);
  vendorAdvice(
    dir,
    patch.changes.map(({ file }) => file),
  ).forEach(tell);
}

/** Run anywhere else, git apply would skip the files outside that directory without a word. */
export function applyCommand({ shownDir }: Target, patch: Patch, file: string): string {
  const root = posix.join(shownDir, patch.diffRoot ?? '.');
  const isHere = resolve(root) === resolve('.');
  return `${shellCommand(['git', ...(isHere ? [] : ['-C', root]), 'apply'])} < ${shellCommand([file])}`;
}

/** A pipe or a file gets the diff byte for byte. A terminal gets the part that is worth reading. */
export async function deliverPatch(
  target: Target,
  analysis: Analysis,
  patch: Patch,
  write: boolean | undefined,
): Promise<void> {
  if (process.stdout.isTTY) {
    const { own, runtime } = splitDiff(patch.diff);
    process.stdout.write(colourDiff(printableLines(own), terminalOptions(target.shownDir).colour));
    if (runtime.length > 0) tell(runtimeNotShown(runtime));
  } else {
    process.stdout.write(patch.diff);
  }
  if (write) return writePatch(target, patch, analysis);
  tell(
    `No file was changed. Add --write, or send the output to a file and run: ${applyCommand(target, patch, 'FILE')}`,
  );
}
