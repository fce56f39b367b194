// An offer becomes a pull request only when a person accepts what it needs, and stays one on those terms.

import type { Offer } from '../../optimize/result.js';
import type { Acceptance, Run } from '../../queue/contracts.js';
import { inPercent } from '../../report/text.js';
import type { Settings } from '../../settings/schema.js';

/** What the run's command accepted, if anything. */
export function acceptanceOf({ task }: Run): Acceptance | undefined {
  if (task.type !== 'request') return undefined;
  const { tolerance, allowExported, assume } = task.overrides;
  return tolerance !== undefined || allowExported || assume ? { tolerance, allowExported, assume } : undefined;
}

/** Whether a run with these settings allows all that was accepted, and so can judge a patch that rests on it. */
export function allows(settings: Settings, { tolerance, allowExported, assume = [] }: Acceptance = {}): boolean {
  return (
    (tolerance === undefined || tolerance <= (settings.thresholds.loss ?? -1)) &&
    (!allowExported || settings.allowExported) &&
    assume.every((name) => settings.assume.includes(name))
  );
}

export function acceptanceFor({ needs, tolerance }: Offer): Acceptance {
  return {
    ...(tolerance !== undefined && { tolerance: inPercent(tolerance) }),
    ...(needs.includes('exported') && { allowExported: true }),
    ...(needs.includes('no-wait') && { assume: ['no-wait'] }),
  };
}
