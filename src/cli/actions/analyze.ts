import { isAbsolute } from 'node:path';
import type { Analysis } from '../../analysis/model.js';
import { analyzeAndRank, type RankedAnalysis } from '../../optimize/ranked-analysis.js';
import { isAddress, shownAddress } from '../../profile/download.js';
import { analyzeJson } from '../../report/analyze/json.js';
import { analyzeSarif } from '../../report/analyze/sarif.js';
import { analyzeText, fullAnalyzeText } from '../../report/analyze/text.js';
import { checkSummary, checkText } from '../../report/check.js';
import { inPercent } from '../../report/text.js';
import { ruledOut } from '../../run/rtm.js';
import { analyze } from '../../strategies/analyze.js';
import { passesCheck } from '../../strategies/check.js';
import type { ReportFlags, SelectionFlags } from '../flags.js';
import { tuneCompilerForAnalysis } from '../jit.js';
import { jsonText, tell, terminalOptions } from '../output.js';
import { withProgress } from '../progress.js';
import { resolveTarget } from '../target.js';

export interface AnalyzeFlags extends SelectionFlags, ReportFlags {
  check?: boolean;
  format: 'text' | 'json' | 'sarif';
}

export async function runAnalyze(argument: string, flags: AnalyzeFlags): Promise<void> {
  const { dir, shownDir, options } = await resolveTarget(argument, flags);
  tuneCompilerForAnalysis();
  let analysis: Analysis;
  if (flags.check && flags.format === 'text' && !flags.all) {
    analysis = await withProgress((onProgress) => analyze(dir, { ...options, onlyPatches: true, onProgress }));
    process.stdout.write(checkText(analysis, terminalOptions(shownDir)));
  } else {
    const result = await withProgress((onProgress) => analyzeAndRank(dir, { ...options, onProgress }));
    process.stdout.write(await format(result, flags, shownDir));
    ({ analysis } = result);
    if (flags.check && !passesCheck(analysis)) tell(checkSummary(analysis));
  }
  if (flags.check && !passesCheck(analysis)) process.exitCode = 1;
}

async function format(result: RankedAnalysis, flags: AnalyzeFlags, dir: string): Promise<string> {
  switch (flags.format) {
    case 'text':
      return (flags.all ? fullAnalyzeText : analyzeText)(result, {
        ...terminalOptions(dir),
        rtm: process.platform === 'linux' && (await ruledOut()) === undefined,
        flags: selectionWords(flags),
        profiles: flags.profile?.map((profile) => (isAddress(profile) ? shownAddress(profile) : profile)),
      });
    case 'json':
      return jsonText(analyzeJson(result));
    case 'sarif':
      // Code scanning wants paths from the repository's top directory, which is where CI runs its commands.
      return jsonText(analyzeSarif(result, { dir: isAbsolute(dir) || dir.startsWith('..') ? '.' : dir }));
  }
}

/** The flags as they were typed, for the command that the report ends with. */
function selectionWords({ tags, tests, allowExported, assume, include, exclude, threshold }: SelectionFlags): string[] {
  const each = (flag: string, values: readonly string[] = []): string[] => values.flatMap((value) => [flag, value]);
  return [
    ...each('--tags', tags && [tags.join(',')]),
    ...(tests ? ['--tests'] : []),
    ...(allowExported ? ['--allow-exported'] : []),
    ...each('--assume', assume),
    ...each('--include', include),
    ...each('--exclude', exclude),
    ...(threshold === undefined ? [] : ['--threshold', String(inPercent(threshold))]),
  ];
}
