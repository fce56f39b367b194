// The claims that several strategies make, so that their proposals are known to be rivals.

import type { Claim } from '../../analysis/model.js';
import type { Family } from '../../analysis/mutexes/families.js';

/** The proposal changes the mutex's type to `type`, or needs it to stay that. */
export function typeClaim({ id }: Family, type: string): Claim {
  return { what: `the type of ${id}`, how: type };
}

/** One strategy for each mutex. A proposal without this claim has to prove that it holds beside any other. */
export function mutexClaim({ id }: Family, strategy: string): Claim {
  return { what: `the sections of ${id}`, how: strategy };
}
