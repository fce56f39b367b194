import type { Proposal } from '../analysis/model.js';
import type { Measurement } from '../compare/measurement.js';
import type { Check, DropCause, Row } from './result.js';

/** Why a candidate is out. */
export interface Setback {
  candidate: Proposal;
  cause: DropCause;
  /** The rows that decided it. */
  rows: Row[];
  failures: string[];
  /** The table that those rows are from, to show if no patch is left. */
  evidence?: Measurement;
  checks?: Check[];
}

export function setback(candidate: Proposal, cause: DropCause, details: Partial<Setback> = {}): Setback {
  return { candidate, cause, rows: [], failures: [], ...details };
}

export function failuresIn({ broken }: Measurement): string[] {
  return [...new Set(broken.map(({ subject, reason }) => `${subject.benchmark} ${reason}`))];
}
