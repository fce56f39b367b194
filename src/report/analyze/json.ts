// The output of `analyze --format json`. Its fields are a promise to users, so each is named here and none leaks in.

import type { LockOp, Note, PatchProblem, Position, Section, Step, StrategyId, Verdict } from '../../analysis/model.js';
import type { Warning } from '../../analysis/warnings/model.js';
import type { ProfileSummary } from '../../profile/ranking.js';
import { type MutexJson, mutexesJson } from '../hot-locks/json.js';
import { positionOf } from '../places.js';
import { type Funnel, funnelOf } from './funnel.js';
import { problemsOf, type RankedAnalysis, rankedSections, type SectionWithRank } from './sections.js';

export interface SectionJson extends Position {
  function: string;
  package: string;
  mutex: string;
  mode: 'Lock' | 'RLock';
  locks: Position[];
  unlocks: Position[];
  /** A key for each strategy that could apply. Those of release 1 are always there. */
  strategies: Section['strategies'];
  hot: boolean;
  cpuShare?: number;
  waitShare?: number;
  /** The strategy that it is already patched with. */
  patched?: StrategyId;
  /** Present when it is patched and that patch is no longer safe. */
  broken?: { fix: string };
}

export interface AnalyzeJson {
  version: 1;
  points: (Position & { op: LockOp })[];
  /** In file and line order. */
  sections: SectionJson[];
  /** The mutexes that matter, in order: with a profile those that reach the threshold, else all. */
  mutexes: MutexJson[];
  /** Whose profiles the shares come from. */
  profiles: Pick<ProfileSummary, 'name' | 'kind' | 'origin'>[];
  /** What is wrong with earlier patches. An `error` fails `--check`. */
  problems: Omit<PatchProblem, 'section'>[];
  warnings: Warning[];
  notes: Note[];
  funnel: Funnel;
}

function chainJson(chain: Step[]): Step[] {
  return chain.map((step) => ({ ...positionOf(step), text: step.text }));
}

function verdictJson(verdict: Verdict): Verdict {
  if (verdict.eligible) return { eligible: true, assumes: verdict.assumes };
  const { reason, message, chain, hitPath } = verdict;
  return { eligible: false, reason, message, chain: chainJson(chain), hitPath };
}

function problemJson(problem: PatchProblem): AnalyzeJson['problems'][number] {
  const { level, strategy, reason, message, chain, fix } = problem;
  return {
    ...positionOf(problem),
    level,
    strategy,
    function: problem.function,
    reason,
    message,
    chain: chainJson(chain),
    fix,
  };
}

function sectionJson(section: SectionWithRank, broken: PatchProblem | undefined): SectionJson {
  const verdicts = Object.entries(section.strategies).flatMap(([id, verdict]) =>
    verdict ? [[id, verdictJson(verdict)]] : [],
  );
  return {
    ...positionOf(section),
    function: section.function,
    package: section.package,
    mutex: section.mutex,
    mode: section.mode,
    locks: section.locks.map(positionOf),
    unlocks: section.unlocks.map(positionOf),
    strategies: Object.fromEntries(verdicts) as Section['strategies'],
    hot: section.hot,
    cpuShare: section.cpuShare,
    waitShare: section.waitShare,
    patched: section.patched,
    broken: broken && { fix: broken.fix },
  };
}

export function analyzeJson(input: RankedAnalysis): AnalyzeJson {
  const { analysis, ranking } = input;
  const ranked = new Map(rankedSections(input).map((section) => [section.id, section]));
  const errors = problemsOf(analysis, 'error');
  const broken = new Map(errors.map((problem) => [problem.section, problem]));
  return {
    version: 1,
    points: analysis.points.map((point) => ({ ...positionOf(point), op: point.op })),
    sections: analysis.sections
      .flatMap(({ id }) => ranked.get(id) ?? [])
      .map((section) => sectionJson(section, broken.get(section.id))),
    mutexes: mutexesJson(input),
    profiles: ranking.profiles.map(({ name, kind, origin }) => ({ name, kind, origin })),
    problems: [...errors, ...problemsOf(analysis, 'note')].map(problemJson),
    warnings: analysis.warnings.map((warning) => ({
      ...positionOf(warning),
      id: warning.id,
      message: warning.message,
      chain: chainJson(warning.chain),
      mutex: warning.mutex,
    })),
    notes: [
      ...analysis.notes.map(({ message, file, line }) => ({ message, file, line })),
      ...ranking.notes.map((message) => ({ message })),
    ],
    funnel: funnelOf(input),
  };
}
