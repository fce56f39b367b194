// Turns the measuring job's figures into results again. The analysis, the patch, the settings and the decision to open
// a pull request are all this job's own.

import { moduleOptions, type Work } from '../../workers/measure.js';
import type { Analysis, Choice } from '../analysis/model.js';
import { decide } from '../optimize/decide.js';
import { methodOf } from '../optimize/method.js';
import { flagsOf } from '../optimize/offers.js';
import type { OptimizeOptions } from '../optimize/options.js';
import { analyzeAndRank } from '../optimize/ranked-analysis.js';
import type { Check, OptimizeResult, SkippedBenchmark } from '../optimize/result.js';
import type { Ranking } from '../profile/ranking.js';
import type { Measurement, Run } from '../queue/contracts.js';
import { recheckPatched } from '../strategies/recheck.js';
import { proposalsToTry } from '../strategies/choose.js';
import { isOffer, proposalsOf } from '../strategies/proposals.js';
import { rewrite } from '../strategies/rewrite.js';
import { messageOf, UserError } from '../support/errors.js';
import { digestOf, type ModuleFigures, type ResultFigures } from './figures.js';

const IN_SUMMARY = "See the measuring job's summary.";
const SEE_SUMMARY = "The measuring job's summary says why.";

export async function remake(run: Run, work: Work, figures: ModuleFigures[]): Promise<Measurement[]> {
  const measurements: Measurement[] = [];
  for (const module of work.modules) {
    const { result, digest } = figures.find(({ dir }) => dir === module.dir) ?? {};
    if (!result) {
      const problem = work.prepared.incomplete ?? { message: 'This module was not measured.', fix: SEE_SUMMARY };
      measurements.push({ dir: module.dir, problem });
      continue;
    }
    const { dir, options } = moduleOptions(run, work, module);
    const remade = await remakeResult(dir, options, result);
    if (digestOf(remade.diff) !== digest)
      throw mismatch('The patch that gocc made again is not the one that was measured.');
    measurements.push({ dir: module.dir, result: { ...remade, notes: work.prepared.notes } });
  }
  return measurements;
}

async function remakeResult(dir: string, options: OptimizeOptions, figures: ResultFigures): Promise<OptimizeResult> {
  const { analysis, ranking: own } = await analyzeAndRank(dir, options);
  const ranking = own.profiles.length > 0 ? own : withRecordedShares(own, figures.ranking);
  const { choices } = figures;
  const allowed = proposalsToTry(analysis, {
    strategy: options.strategy ?? 'auto',
    rtm: figures.machine.rtm,
    sections: new Set(own.sections.filter(({ excluded }) => !excluded).map(({ id }) => id)),
  }).filter(({ mutex }) => !options.skipMutexes?.includes(mutex));
  const known = { ...analysis, proposals: allowed };
  const isKnown = ({ mutex }: { mutex: string }): boolean => analysis.mutexes.some(({ id }) => id === mutex);

  const offers = [];
  for (const offer of figures.offers) {
    const { diff } = await rewrite(analysis, [...choices, ...offer.choices]).catch(() => ({ diff: '' }));
    const lists = { checks: offer.checks.map(asCheck), skippedGuards: offer.skippedGuards.map(asSkipped) };
    if (diff !== '') offers.push({ ...offer, ...lists, diff, flags: flagsOf(offer) });
  }
  const result = {
    ...figures,
    version: 1 as const,
    diff: choices.length === 0 ? '' : await provedDiff(analysis, known, choices, options),
    choices,
    offers,
    dropped: figures.dropped.filter(isKnown).map((dropped) => ({ ...dropped, failures: [] })),
    earlier: figures.earlier.filter(isKnown),
    checks: figures.checks.map(asCheck),
    skippedBenchmarks: figures.skippedBenchmarks.map(asSkipped),
    skippedGuards: figures.skippedGuards.map(asSkipped),
    raw: { before: '', after: '' },
    analysis,
    ranking,
    method: methodOf(options, figures.machine),
    notes: [],
  };
  return { ...result, ...decide(result) };
}

/** @param allowed the analysis, with only the proposals that the settings allow */
async function provedDiff(
  analysis: Analysis,
  allowed: Analysis,
  choices: Choice[],
  options: OptimizeOptions,
): Promise<string> {
  try {
    const offer = choices.flatMap((choice) => proposalsOf(allowed, choice)).find(isOffer);
    if (offer) throw new Error(`${offer.id} is an offer that nobody accepted`);
    const patch = await rewrite(analysis, choices);
    const [problem] = await recheckPatched(analysis, patch, options);
    if (problem) throw new Error(`With the patch, ${problem.message}`);
    return patch.diff;
  } catch (cause) {
    options.signal?.throwIfAborted();
    throw mismatch(`The figures are of a patch that gocc cannot make: ${messageOf(cause)}.`);
  }
}

/** Without a profile from the user, only the measuring job knows where the benchmarks spend their time. */
function withRecordedShares(own: Ranking, recorded: ResultFigures['ranking']): Ranking {
  const byId = new Map(own.sections.map((section) => [section.id, section]));
  const measured = recorded.sections.flatMap((shares) => {
    const section = byId.get(shares.id);
    byId.delete(shares.id);
    return section ? [{ ...section, ...shares, hot: shares.hot && !section.excluded }] : [];
  });
  const profiles = recorded.profiles.map((profile) => ({ ...profile, origin: 'recorded' as const }));
  return { ...own, profiles, sections: [...measured, ...byId.values()] };
}

function asCheck({ oldFailures, notRun, ...check }: ResultFigures['checks'][number]): Check {
  const some = (lines?: number): string[] => (lines ? [IN_SUMMARY] : []);
  const lists = {
    newFailures: some(Number(check.status === 'failed')),
    oldFailures: some(oldFailures),
    notRun: some(notRun),
  };
  return { ...check, ...lists, flaky: [], ...(check.status === 'skipped' && { note: SEE_SUMMARY }) };
}

function asSkipped(skipped: ResultFigures['skippedGuards'][number]): SkippedBenchmark {
  return { ...skipped, reason: "was left out, for a reason that the measuring job's summary gives" };
}

function mismatch(message: string): UserError {
  return new UserError(message, 'Nothing was published. Use the same version of gocc and of Go in both jobs.');
}
