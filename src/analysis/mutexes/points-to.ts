// Andersen's inclusion-based points-to analysis, for mutexes only. The front end labels each mutex type with the
// expression that named it, so a label already stands for every variable, field and element of that declaration, and
// one subset edge for each flow between labels is all that is left to solve. Instances of a declaration are not told
// apart. Labels that are joined by flows form a family, whose type can only change as a whole.

import { append, DisjointSets, ensure } from '../code/collections.js';
import type { LockTarget, Origin } from '../code/lock-calls.js';

/** Every mutex that code outside the survey could hand over. */
const OUTSIDE = Symbol('outside');
type Label = Origin | typeof OUTSIDE;

export class PointsTo {
  readonly families = new DisjointSets<Origin>();
  private readonly sources = new Map<Label, Label[]>();
  private readonly solved = new Map<Label, Set<Label>>();

  constructor(private readonly isSurveyed: (origin: Origin) => boolean) {}

  /** A pointer to a `from` mutex is stored where the type is `to`. */
  include(from: Origin, to: Origin): void {
    append(this.sources, to, from);
  }

  escapes(origin: Origin): void {
    append(this.sources, OUTSIDE, origin);
  }

  comesFromOutside(origin: Origin): void {
    append(this.sources, origin, OUTSIDE);
  }

  /** Only to be asked once every flow is in. */
  mayAlias(a: LockTarget, b: LockTarget): boolean {
    if (a.kind !== b.kind || (a.name && b.name && a.name !== b.name)) return false;
    const [first, second] = [this.mutexesOf(a), this.mutexesOf(b)];
    const [smaller, larger] = first.size < second.size ? [first, second] : [second, first];
    for (const label of smaller) if (larger.has(label)) return true;
    return false;
  }

  /** Two targets may alias only if these sets meet. */
  mutexesOf({ origin, pointer }: LockTarget): ReadonlySet<unknown> {
    const label = !origin || (pointer && !this.isSurveyed(origin)) ? OUTSIDE : origin;
    return ensure(this.solved, label, () => {
      const reached = new Set<Label>([label]);
      for (const member of reached) for (const source of this.sources.get(member) ?? []) reached.add(source);
      return reached;
    });
  }
}
