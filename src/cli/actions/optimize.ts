import { join } from 'node:path';
import type { Patch } from '../../edit/patch.js';
import { optimize } from '../../optimize/optimize.js';
import type { OptimizeResult } from '../../optimize/result.js';
import { type NextStep, nextStep } from '../../report/optimize/commands.js';
import { optimizeJson } from '../../report/optimize/json.js';
import { optimizeMarkdown } from '../../report/optimize/markdown.js';
import { optimizeText } from '../../report/optimize/text.js';
import { shellCommand } from '../../support/shell.js';
import { requireUnchanged } from '../../strategies/inputs.js';
import { rewrite } from '../../strategies/rewrite.js';
import { UserError } from '../../support/errors.js';
import type { MeasureFlags, PatchFlags, ReportFlags } from '../flags.js';
import { interruption } from '../interruption.js';
import { jsonText, tell, terminalOptions } from '../output.js';
import { withProgress } from '../progress.js';
import { resolveTarget, type Target } from '../target.js';
import { applyCommand, writePatch } from './deliver.js';
import { PATCH_FILE, prepareToSave, save } from './save.js';

export interface OptimizeFlags extends PatchFlags, MeasureFlags, ReportFlags {
  save?: string;
  format: 'text' | 'markdown' | 'json';
}

export async function runOptimize(argument: string, flags: OptimizeFlags): Promise<void> {
  const target = await resolveTarget(argument, flags);
  if (flags.save !== undefined) await prepareToSave(flags.save);
  const signal = interruption();
  const result = await withProgress((onProgress) => optimize(target.dir, { ...target.options, onProgress, signal }));
  signal.throwIfAborted();

  // Minutes of measuring are reported and saved even if their patch turns out not to fit.
  const isWanted = result.verdict === 'faster' && (flags.write || flags.save !== undefined);
  const patch = isWanted ? await currentPatch(result) : undefined;
  const next = nextStepOf(target, result, flags, patch instanceof UserError ? undefined : patch);
  const dir = target.shownDir;
  const formats = {
    text: () =>
      optimizeText(result, { ...terminalOptions(dir), exactDiff: !process.stdout.isTTY, all: flags.all, next }),
    markdown: () => optimizeMarkdown(result, { dir, includeDiff: true, next }),
    json: () => jsonText(optimizeJson(result, { dir })),
  };
  process.stdout.write(formats[flags.format]());
  if (flags.save !== undefined) await save(flags.save, result, { markdown: formats.markdown(), json: formats.json() });

  if (patch instanceof UserError) throw patch;
  if (patch && flags.write) await writePatch(target, patch, result.analysis);
  else if (patch) tell(`To apply the patch, run: ${next.command}`);
  else if (result.verdict === 'faster') tell('No file was changed. To apply the patch, add --write.');
  else if (flags.write) tell(`No file was changed, because ${whyNothingIsWritten(result)}.`);
}

function whyNothingIsWritten({ offers }: OptimizeResult): string {
  return offers[0] ? `the offer needs ${shellCommand(offers[0].flags)}` : 'no patch was faster';
}

/** The proof holds only for the files that it read, and any of them may have changed during the run. */
async function currentPatch(result: OptimizeResult): Promise<Patch | UserError> {
  try {
    requireUnchanged(result.analysis);
    const patch = await rewrite(result.analysis, result.choices);
    if (patch.diff === result.diff) return patch;
    return new UserError('The files changed while gocc was measuring, so its patch no longer fits.', 'Run it again.');
  } catch (error) {
    if (error instanceof UserError) return error;
    throw error;
  }
}

function nextStepOf(target: Target, result: OptimizeResult, flags: OptimizeFlags, patch: Patch | undefined): NextStep {
  const dir = target.shownDir;
  if (!patch) return nextStep(result, dir);
  if (!flags.write) {
    return { purpose: 'To apply the patch', command: applyCommand(target, patch, join(flags.save ?? '', PATCH_FILE)) };
  }
  const where = dir === '.' ? [] : [dir.startsWith('-') ? `./${dir}` : dir];
  return {
    purpose: 'To keep the patch right, run this in CI',
    command: shellCommand(['gocc', 'analyze', ...where, '--check']),
  };
}
