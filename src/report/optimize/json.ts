// The output of `optimize --format json`. Its fields are a promise to users.

import type { Choice, Position } from '../../analysis/model.js';
import type { DropCause, Offer, OptimizeResult, Row } from '../../optimize/result.js';
import { type AnalyzeJson, analyzeJson } from '../analyze/json.js';
import { positionOf } from '../places.js';
import { reproduceCommand } from './commands.js';
import { verdictSentence } from './verdict.js';

export interface MutexJson {
  mutex: string;
  strategy: string;
  sections: Position[];
}

type Unchanged =
  | 'verdict'
  | 'undecided'
  | 'rows'
  | 'geomean'
  | 'diff'
  | 'checks'
  | 'skippedBenchmarks'
  | 'skippedGuards'
  | 'earlier'
  | 'skeleton'
  | 'machine'
  | 'method'
  | 'notes'
  | 'seconds';

export interface OptimizeJson extends Pick<OptimizeResult, Unchanged> {
  version: 1;
  /** The verdict as one sentence. */
  summary: string;
  /** What `diff` elides. */
  patched: MutexJson[];
  dropped: (MutexJson & { cause: DropCause; failures: string[]; rows: Row[] })[];
  /** Each `patched` holds what the offer adds to the patch. */
  offers: (Omit<Offer, 'choices'> & { patched: MutexJson[] })[];
  /** The command that measures it again. */
  command: string;
  analysis: AnalyzeJson;
}

/** @param options.dir the way to the analysed directory, for the command */
export function optimizeJson(result: OptimizeResult, options: { dir?: string } = {}): OptimizeJson {
  const positions = new Map(result.analysis.sections.map((section) => [section.id, positionOf(section)]));
  const mutexJson = ({ mutex, strategy, sections }: Choice): MutexJson => ({
    mutex,
    strategy,
    sections: sections.flatMap((id) => positions.get(id) ?? []),
  });
  return {
    version: 1,
    verdict: result.verdict,
    undecided: result.undecided,
    summary: verdictSentence(result),
    rows: result.rows,
    geomean: result.geomean,
    diff: result.diff,
    patched: result.choices.map(mutexJson),
    dropped: result.dropped.map((dropped) => ({
      ...mutexJson(dropped),
      cause: dropped.cause,
      failures: dropped.failures,
      rows: dropped.rows,
    })),
    offers: result.offers.map(({ choices, ...offer }) => ({ ...offer, patched: choices.map(mutexJson) })),
    earlier: result.earlier,
    checks: result.checks,
    skippedBenchmarks: result.skippedBenchmarks,
    skippedGuards: result.skippedGuards,
    skeleton: result.skeleton,
    machine: result.machine,
    method: result.method,
    command: reproduceCommand(result, options.dir),
    notes: result.notes,
    seconds: result.seconds,
    analysis: analyzeJson(result),
  };
}
