// What the survey learns about each mutex declaration, before declarations are joined into families.

import type { Package } from '../../go/types.js';
import { ensure } from '../code/collections.js';
import type { Origin } from '../code/lock-calls.js';
import type { Clue } from '../code/places.js';
import { PointsTo } from './points-to.js';

export interface Findings {
  /** Why a change of its type would show. */
  pinned?: Clue;
  /** Where it is given to code that could lock or release it without naming it. */
  handedOut?: Clue;
  /** It is itself put in an interface value, from which an assertion could take it back. */
  isLocker?: boolean;
  /** Where its read side is. */
  readSideHandedOut?: Clue;
  /** The names of the fields, globals and functions through which a selector can reach it. */
  holders: Set<string>;
}

export class Ledger {
  readonly findings = new Map<Origin, Findings>();
  readonly pointsTo = new PointsTo((origin) => this.surveyed.has(origin.pkg));
  /** Where an interface value is asserted to be a mutex. */
  assertion?: Clue;

  constructor(readonly surveyed: ReadonlySet<Package>) {}

  of(origin: Origin): Findings {
    return ensure(this.findings, origin, () => ({ holders: new Set() }));
  }

  pin(origins: Origin[], clue: Clue): void {
    for (const origin of origins) this.of(origin).pinned ??= clue;
  }

  /** The mutexes go where the analysis cannot follow them. */
  lose(origins: Origin[], clue: Clue): void {
    this.pin(origins, clue);
    for (const origin of origins) {
      this.of(origin).handedOut ??= clue;
      this.pointsTo.escapes(origin);
    }
  }

  /** The mutexes come from where the analysis cannot see. */
  receive(origins: Origin[], clue: Clue): void {
    this.pin(origins, clue);
    for (const origin of origins) this.pointsTo.comesFromOutside(origin);
  }
}
