// The output of `analyze --format json`. Its fields are a promise to users, so each is named here and none leaks in.

import type { LockOp, Note, Position, Step, Strategy, Verdict, Warning } from '../../analysis/model.js';
import { positionOf } from '../places.js';
import { type Funnel, funnelOf } from './funnel.js';
import { breakage, fixOfBroken, type RankedAnalysis, rankedSections, type SectionWithRank } from './sections.js';

export interface SectionJson extends Position {
  function: string;
  package: string;
  mutex: string;
  mode: 'Lock' | 'RLock';
  locks: Position[];
  unlocks: Position[];
  strategies: Record<Strategy, Verdict>;
  hot: boolean;
  cpuShare?: number;
  waitShare?: number;
  /** The strategy that it is already patched with. */
  patched?: Strategy;
  /** Present when it is patched and no longer eligible. */
  broken?: { fix: string };
}

export interface AnalyzeJson {
  version: 1;
  points: (Position & { op: LockOp })[];
  /** In file and line order. */
  sections: SectionJson[];
  warnings: Warning[];
  notes: Note[];
  funnel: Funnel;
}

function chainJson(chain: Step[]): Step[] {
  return chain.map((step) => ({ ...positionOf(step), text: step.text }));
}

function verdictJson(verdict: Verdict): Verdict {
  if (verdict.eligible) return { eligible: true };
  return { eligible: false, reason: verdict.reason, message: verdict.message, chain: chainJson(verdict.chain) };
}

function sectionJson(section: SectionWithRank): SectionJson {
  const rejection = breakage(section);
  return {
    ...positionOf(section),
    function: section.function,
    package: section.package,
    mutex: section.mutex,
    mode: section.mode,
    locks: section.locks.map(positionOf),
    unlocks: section.unlocks.map(positionOf),
    strategies: { portable: verdictJson(section.strategies.portable), htm: verdictJson(section.strategies.htm) },
    hot: section.hot,
    cpuShare: section.cpuShare,
    waitShare: section.waitShare,
    patched: section.patched,
    broken: rejection && { fix: fixOfBroken(section, rejection) },
  };
}

export function analyzeJson(input: RankedAnalysis): AnalyzeJson {
  const { analysis, ranking } = input;
  const ranked = new Map(rankedSections(input).map((section) => [section.id, section]));
  return {
    version: 1,
    points: analysis.points.map((point) => ({ ...positionOf(point), op: point.op })),
    sections: analysis.sections.flatMap(({ id }) => ranked.get(id) ?? []).map(sectionJson),
    warnings: analysis.warnings.map((warning) => ({
      ...positionOf(warning),
      id: warning.id,
      message: warning.message,
      chain: chainJson(warning.chain),
    })),
    notes: [
      ...analysis.notes.map(({ message, file, line }) => ({ message, file, line })),
      ...ranking.notes.map((message) => ({ message })),
    ],
    funnel: funnelOf(input),
  };
}
