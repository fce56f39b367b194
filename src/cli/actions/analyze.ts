import { isAbsolute } from 'node:path';
import { analyzeAndRank, type RankedAnalysis } from '../../optimize/ranked-analysis.js';
import { brokenSections } from '../../report/analyze/findings.js';
import { analyzeJson } from '../../report/analyze/json.js';
import { analyzeSarif } from '../../report/analyze/sarif.js';
import { analyzeText } from '../../report/analyze/text.js';
import { count } from '../../report/text.js';
import { requireReadablePatches } from '../../edit/unparsed.js';
import type { SelectionFlags } from '../flags.js';
import { tuneCompilerForAnalysis } from '../jit.js';
import { jsonText, tell, terminalOptions } from '../output.js';
import { withProgress } from '../progress.js';
import { resolveTarget } from '../target.js';

export interface AnalyzeFlags extends SelectionFlags {
  check?: boolean;
  format: 'text' | 'json' | 'sarif';
}

export async function runAnalyze(argument: string, flags: AnalyzeFlags): Promise<void> {
  const { dir, shownDir, options } = await resolveTarget(argument, flags);
  tuneCompilerForAnalysis();
  const result = await withProgress((onProgress) => analyzeAndRank(dir, { ...options, onProgress }));
  const broken = brokenSections(result.analysis).length;
  process.stdout.write(format(result, flags.format, shownDir));
  if (!flags.check) return;
  await requireReadablePatches(result.analysis);
  if (broken > 0) {
    tell(`${count(broken, 'patched section is', 'patched sections are')} no longer safe.`);
    process.exitCode = 1;
  }
}

function format(result: RankedAnalysis, name: AnalyzeFlags['format'], dir: string): string {
  switch (name) {
    case 'text':
      return analyzeText(result, terminalOptions(dir));
    case 'json':
      return jsonText(analyzeJson(result));
    case 'sarif':
      // Code scanning wants paths from the repository's top directory, which is where CI runs its commands.
      return jsonText(analyzeSarif(result, { dir: isAbsolute(dir) || dir.startsWith('..') ? '.' : dir }));
  }
}
