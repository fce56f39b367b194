// The verdict, as a pure function of what was measured and of the policy. It reads only fields of a result, so that
// whoever holds one can check it.

import { gainOf } from '../compare/gains.js';
import { isGain, isTouched } from '../compare/rows.js';
import type { OptimizeResult, OptimizeVerdict, Row } from './result.js';

export type Evidence = Pick<
  OptimizeResult,
  'choices' | 'rows' | 'checks' | 'dropped' | 'skippedGuards' | 'analysis' | 'ranking' | 'method'
>;
export type Decision = Pick<OptimizeResult, 'verdict' | 'undecided' | 'pullRequest'>;

export function decide(evidence: Evidence): Decision {
  const { choices, rows, checks, dropped, skippedGuards } = evidence;
  const gains = countedGains(rows);
  const isSound = checks.length > 0 && checks.every(({ status }) => status !== 'failed');
  if (choices.length > 0 && isSound && gains.length > 0 && !rows.some(({ loss }) => loss === 'beyond')) {
    const undecided = skippedGuards.length > 0 || rows.some(isUndecidedGuard);
    return { verdict: 'faster', undecided, pullRequest: justification(gains, evidence) };
  }
  const verdict = verdictWithoutPatch(evidence);
  const undecided = verdict === 'no-gain' && dropped.some(({ cause }) => cause === 'undecided');
  return { verdict, undecided, pullRequest: { justified: false, why: 'not-faster' } };
}

/** The targets whose gain is the patch's own. A workload outranks all other rows. */
export function countedGains(rows: Row[]): Row[] {
  const hasWorkload = rows.some(({ workload }) => workload);
  const targets = rows.filter((row) => row.role === 'target' && (!hasWorkload || row.workload));
  return targets.filter((row) => gainOf(row, rows) === 'shown');
}

/** A row that the patch reaches, and whose rounds leave a loss or a failure open. */
export function isUndecidedGuard(row: Row): boolean {
  return isTouched(row) && (row.loss === 'unknown' || row.failedLaunch !== undefined);
}

function verdictWithoutPatch({ dropped }: Evidence): OptimizeVerdict {
  const harmless = dropped.filter(({ cause }) => cause === 'no-gain' || cause === 'undecided');
  // A strategy that only loses says little about a mutex on which another one does no harm.
  const isRegressed = dropped.some(
    ({ mutex, cause, rows }) =>
      cause === 'regressed' && (rows.some(isGain) || !harmless.some((other) => other.mutex === mutex)),
  );
  if (isRegressed) return 'regressed';
  const failed = dropped.filter(({ cause }) => cause === 'checks-failed');
  if (failed.some(({ rows }) => rows.some(isGain))) return 'checks-failed';
  if (harmless.length > 0) return 'no-gain';
  if (failed.length > 0) return 'checks-failed';
  return dropped.some(({ cause }) => cause === 'no-benchmark') ? 'no-benchmarks' : 'no-candidates';
}

function justification(gains: Row[], { choices, analysis, ranking, method }: Evidence): Decision['pullRequest'] {
  const inProduct = new Set(analysis.sections.filter(({ inTestFile }) => !inTestFile).map(({ id }) => id));
  const testOnly = choices.filter(({ sections }) => !sections.some((id) => inProduct.has(id))).map((c) => c.mutex);
  const forUsers = gains.filter((row) => !row.mutexes.some((id) => testOnly.includes(id)));
  if (forUsers.length === 0) return { justified: false, why: 'test-code-only' };

  // A generated row shows that a call is faster. Only the user's own profile can show that the call matters.
  const isProfiled = ranking.profiles.some(({ origin }) => origin !== 'recorded');
  const hot = new Set(ranking.sections.filter((section) => isProfiled && section.hot).map(({ id }) => id));
  const hotMutexes = choices.filter(({ sections }) => sections.some((id) => hot.has(id))).map(({ mutex }) => mutex);
  const mattering = forUsers.filter((row) => !row.generated || row.mutexes.some((id) => hotMutexes.includes(id)));
  if (mattering.length === 0) return { justified: false, why: 'generated-only' };

  const isEnough = mattering.some(({ speedup }) => speedup >= method.minSpeedup);
  return isEnough ? { justified: true } : { justified: false, why: 'below-min-speedup' };
}
