// Results outlive a release: the App keeps them in Redis. This gives an old one the fields that came later.

import type { Label, Row } from '../compare/model.js';
import type { OptimizeResult } from './result.js';

type Lacking<T, Later extends keyof T> = Omit<T, Later> & Partial<Pick<T, Later>>;
type StoredRow = Lacking<Row, 'generated' | 'role' | 'label' | 'tolerance' | 'loss'>;
export type StoredResult = Lacking<OptimizeResult, 'undecided' | 'skippedGuards' | 'offers' | 'earlier'>;

const NO_PROPOSALS = { proposals: [], patches: [], problems: [], digests: {}, inputs: { files: {}, directories: {} } };

/** A result of today's comes back as it is. */
export function upgradeResult(stored: StoredResult): OptimizeResult {
  const { tolerance } = stored.method;
  const upgradeRow = (row: StoredRow): Row => ({
    generated: false,
    // Any row's gain counted then.
    role: row.mutexes.length > 0 ? 'target' : 'guard',
    label: labelOf(row),
    tolerance,
    loss: row.significant && row.speedup < 1 - tolerance && row.mutexes.length > 0 ? 'beyond' : 'within',
    ...row,
  });
  return {
    undecided: false,
    skippedGuards: [],
    offers: [],
    earlier: [],
    ...stored,
    analysis: { ...NO_PROPOSALS, ...stored.analysis },
    method: { ...stored.method, worstCaseTolerance: stored.method.worstCaseTolerance ?? tolerance },
    rows: stored.rows.map(upgradeRow),
    dropped: stored.dropped.map((dropped) => ({ ...dropped, rows: dropped.rows.map(upgradeRow) })),
  };
}

function labelOf({ significant, speedup }: StoredRow): Label {
  if (!significant) return 'unclear';
  return speedup > 1 ? 'faster' : 'slower';
}
