// What the survey learns about each mutex declaration, before declarations are joined into families.

import type { Expr } from '../../go/syntax.js';
import type { InterfaceType, Package } from '../../go/types.js';
import type { Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import { READ_SIDE_METHODS, type Origin } from '../code/lock-calls.js';
import type { Clue } from '../code/places.js';
import type { MutexKind } from '../model.js';
import { PointsTo } from './points-to.js';
import type { Reach } from './type-shapes.js';

export interface Findings {
  /** Why a change of its type would show. */
  pinned?: Clue;
  /** Where it is given to code that could lock or release it without naming it. */
  handedOut?: Clue;
  /** Its kind, if it is itself put in an interface value, from which an assertion could take it back. */
  asLocker?: MutexKind;
  /** Where its read side is. */
  readSideHandedOut?: Clue;
  /** Whether it can be reached from an interface value, or from a value of a type parameter. */
  isHidden?: boolean;
  /** Whether it is part of the bytes of a type argument, which generic code can copy. */
  isInTypeArgument?: boolean;
  /** The names of the fields, globals and functions through which a selector can reach it. */
  holders: Set<string>;
}

/** Code that reads the inside of the mutexes in its reach. */
export interface Inspection {
  body: Body;
  node: Expr;
  how: 'compares' | 'copies';
  reach: Reach;
}

export class Ledger {
  readonly inspections = new Map<Body, Inspection[]>();
  readonly findings = new Map<Origin, Findings>();
  readonly pointsTo = new PointsTo((origin) => this.surveyed.has(origin.pkg));
  /** Where an interface value is asserted to be a mutex of each kind. */
  readonly assertions = new Map<MutexKind, Clue>();
  /** Where the type of each kind becomes a value, which reflection can match with any field's type. */
  readonly typeSamples = new Map<MutexKind, Clue>();
  /** Whether the code has an interface through which a read lock can be taken. */
  hasReadSideInterface = false;

  constructor(readonly surveyed: ReadonlySet<Package>) {}

  of(origin: Origin): Findings {
    return ensure(this.findings, origin, () => ({ holders: new Set() }));
  }

  noteInterface({ methods }: InterfaceType): void {
    this.hasReadSideInterface ||= READ_SIDE_METHODS.some((name) => methods.has(name));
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

  /** The mutexes may go anywhere, and come from anywhere. */
  giveUp(origins: Origin[], clue: Clue): void {
    this.lose(origins, clue);
    this.receive(origins, clue);
  }

  /** The mutexes come from where the analysis cannot see. */
  receive(origins: Origin[], clue: Clue): void {
    this.pin(origins, clue);
    for (const origin of origins) this.pointsTo.comesFromOutside(origin);
  }
}
