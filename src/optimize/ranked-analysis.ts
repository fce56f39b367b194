import { analyze } from '../strategies/analyze.js';
import type { Analysis } from '../analysis/model.js';
import { rankSections } from '../profile/rank.js';
import type { Ranking } from '../profile/ranking.js';
import type { OptimizeOptions } from './options.js';

/** All that can be learnt without running the repository's code. */
export interface RankedAnalysis {
  analysis: Analysis;
  ranking: Ranking;
}

export async function analyzeAndRank(dir: string, options: OptimizeOptions): Promise<RankedAnalysis> {
  const analysis = await analyze(dir, options);
  return { analysis, ranking: await rankSections(analysis, options) };
}
