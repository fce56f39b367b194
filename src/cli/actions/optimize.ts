import { access, constants, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { optimize } from '../../optimize/optimize.js';
import type { OptimizeResult } from '../../optimize/result.js';
import { optimizeJson } from '../../report/optimize/json.js';
import { optimizeMarkdown } from '../../report/optimize/markdown.js';
import { optimizeText } from '../../report/optimize/text.js';
import { rewrite } from '../../strategies/rewrite.js';
import { messageOf, UserError } from '../../support/errors.js';
import type { MeasureFlags, PatchFlags } from '../flags.js';
import { interruption } from '../interruption.js';
import { jsonText, tell, terminalOptions } from '../output.js';
import { withProgress } from '../progress.js';
import { resolveTarget, type Target } from '../target.js';
import { applyCommand, writePatch } from './deliver.js';

export interface OptimizeFlags extends PatchFlags, MeasureFlags {
  save?: string;
  format: 'text' | 'markdown' | 'json';
}

export async function runOptimize(argument: string, flags: OptimizeFlags): Promise<void> {
  const target = await resolveTarget(argument, flags);
  if (flags.save !== undefined) await prepareToSave(flags.save);
  const signal = interruption();
  const result = await withProgress((onProgress) => optimize(target.dir, { ...target.options, onProgress, signal }));
  signal.throwIfAborted();

  process.stdout.write(format(result, flags.format, target.shownDir));
  if (flags.save !== undefined) await save(result, flags.save, target.shownDir);
  if (result.verdict === 'faster') await offerPatch(target, result, flags);
  else if (flags.write) tell('No file was changed, because no patch was faster.');
}

function format(result: OptimizeResult, name: OptimizeFlags['format'], dir: string): string {
  switch (name) {
    case 'text':
      return optimizeText(result, { ...terminalOptions(dir), exactDiff: !process.stdout.isTTY });
    case 'markdown':
      return optimizeMarkdown(result, { dir, includeDiff: true });
    case 'json':
      return jsonText(optimizeJson(result, { dir }));
  }
}

/** Fails before minutes of measuring, not after. */
async function prepareToSave(directory: string): Promise<void> {
  try {
    await mkdir(directory, { recursive: true });
    await access(directory, constants.W_OK);
  } catch (cause) {
    throw new UserError(
      `Cannot save to ${directory}: ${messageOf(cause)}`,
      'Give --save a directory that you can write to.',
      { cause },
    );
  }
}

async function save(result: OptimizeResult, directory: string, dir: string): Promise<void> {
  const files = {
    'patch.diff': result.diff,
    'report.md': format(result, 'markdown', dir),
    'report.json': format(result, 'json', dir),
    'before.txt': result.raw.before,
    'after.txt': result.raw.after,
  };
  for (const [name, text] of Object.entries(files)) await writeFile(join(directory, name), text);
  tell(`Saved the results in ${directory}.`);
}

async function offerPatch(target: Target, result: OptimizeResult, flags: OptimizeFlags): Promise<void> {
  if (!flags.write && flags.save === undefined) return tell('No file was changed. To apply the patch, add --write.');
  const patch = await rewrite(result.analysis, result.choices);
  if (patch.diff !== result.diff) {
    throw new UserError('The files changed while gocc was measuring, so its patch no longer fits.', 'Run it again.');
  }
  if (flags.write) return writePatch(target, patch);
  tell(`To apply the patch, run: ${applyCommand(target, patch, join(flags.save ?? '', 'patch.diff'))}`);
}
