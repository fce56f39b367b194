// Infers type arguments. The code is taken to compile, so a match only collects bindings and never fails.

import type { LoadedFile } from '../project/file.js';
import type { InterfaceType, Type } from '../types.js';
import type { TypeParameter } from './entities.js';
import { lookupMember, typeOfMember } from './members.js';
import { bounded, partsOf, substitute } from './substitute.js';
import { underlying } from './underlying.js';
import { UNKNOWN, commonType, defaultType, isUntyped } from './universe.js';

/** Named types unfold without end. */
const MAX_UNFOLDINGS = 3;

export class Inference {
  private readonly bindings: (Type | undefined)[];
  private readonly constants = new Map<number, Type>();
  private readonly explicitCount: number;
  private sawUnknown = false;

  constructor(
    private readonly params: TypeParameter[],
    explicit: Type[],
    private readonly from: LoadedFile,
  ) {
    this.bindings = params.map((_, index) => explicit[index]);
    this.explicitCount = explicit.length;
  }

  /** Learns from a value of type `actual` that is passed as, or assigned to, `pattern`. */
  assign(pattern: Type, actual: Type): void {
    const index = this.params.indexOf(pattern as TypeParameter);
    if (!isUntyped(actual)) this.match(pattern, actual, 0);
    else if (index >= 0) this.constants.set(index, commonType(this.constants.get(index) ?? actual, actual));
  }

  /** Like `assign`, for a type whose unknown parts are merely not inferred yet. */
  suggest(pattern: Type, actual: Type): void {
    const { sawUnknown } = this;
    this.match(pattern, actual, 0);
    this.sawUnknown = sawUnknown;
  }

  /** The type with what is known so far put in. The rest is unknown. */
  apply(type: Type): Type {
    return substitute(
      type,
      this.params,
      this.bindings.map((binding) => binding ?? UNKNOWN),
    );
  }

  /** Binds what follows from the constraints, as `E` does from `S ~[]E`. */
  propagate(): void {
    const countOpen = (): number => this.bindings.filter((binding) => !binding).length;
    for (let before = Infinity; countOpen() > 0 && countOpen() < before;) {
      before = countOpen();
      for (const [index, param] of this.params.entries()) {
        const constraint = underlying(param.constraint, this.from);
        if (constraint.kind !== 'interface') continue;
        const binding = this.bindings[index];
        const [term, ...others] = constraint.terms ?? [];
        if (binding) {
          const core = underlying(param, this.from);
          if (core !== param) this.match(term && others.length === 0 ? term : core, binding, 0);
          this.matchMethods(constraint, binding, 0);
        } else if (term && others.length === 0 && !this.sawUnknown && !this.isOpen(term))
          this.bindings[index] = this.apply(term);
      }
    }
  }

  /** Gives untyped constants their default types. An unknown argument might have overruled them. */
  applyConstants(): void {
    if (!this.sawUnknown) for (const [index, type] of this.constants) this.bindings[index] ??= defaultType(type);
    this.propagate();
  }

  result(): Type[] {
    this.propagate();
    this.applyConstants();
    return this.bindings.map((binding) => (binding ? bounded(binding) : UNKNOWN));
  }

  private isOpen(type: Type): boolean {
    const index = this.params.indexOf(type as TypeParameter);
    return index >= 0 ? !this.bindings[index] : partsOf(type).some((part) => this.isOpen(part));
  }

  private bind(index: number, actual: Type): void {
    const known = this.bindings[index];
    if (index < this.explicitCount) return;
    // Of `[]int` and a type defined as `[]int`, Go takes the defined one.
    const isBetter =
      known &&
      actual.kind === 'named' &&
      known.kind !== 'named' &&
      known.kind !== 'basic' &&
      known.kind !== 'typeParam';
    if (!known || isBetter || (hasUnknown(known) && !hasUnknown(actual))) this.bindings[index] = actual;
  }

  private match(pattern: Type, actual: Type, unfoldings: number): void {
    if (actual.kind === 'nil') return;
    if (actual.kind === 'unknown') {
      this.sawUnknown ||= this.isOpen(pattern);
    } else if (pattern.kind === 'typeParam') {
      const index = this.params.indexOf(pattern as TypeParameter);
      if (index >= 0) this.bind(index, actual);
    } else if (pattern.kind === 'named') {
      if (pattern.args.length === 0) return;
      if (actual.kind === 'named' && actual.decl === pattern.decl) this.matchParts(pattern, actual, unfoldings);
      else if (unfoldings < MAX_UNFOLDINGS) this.match(underlying(pattern, this.from), actual, unfoldings + 1);
    } else if (pattern.kind === 'interface') {
      if (unfoldings < MAX_UNFOLDINGS) this.matchMethods(pattern, actual, unfoldings + 1);
    } else {
      const shape = underlying(actual, this.from);
      if (shape.kind === pattern.kind) this.matchParts(pattern, shape, unfoldings);
      else if (shape.kind === 'unknown') this.match(pattern, shape, unfoldings);
    }
  }

  private matchParts(pattern: Type, actual: Type, unfoldings: number): void {
    const actuals = partsOf(actual);
    for (const [index, part] of partsOf(pattern).entries()) this.match(part, actuals[index] ?? UNKNOWN, unfoldings);
  }

  private matchMethods(pattern: InterfaceType, actual: Type, unfoldings: number): void {
    for (const [name, signature] of pattern.methods) {
      if (!this.isOpen(signature)) continue;
      const home = actual.kind === 'pointer' ? actual.element : actual;
      const pkg = (home.kind === 'named' && home.decl.site?.pkg) || this.from.pkg;
      const member = lookupMember(actual, name, pkg, this.from);
      this.match(signature, member ? typeOfMember(member) : UNKNOWN, unfoldings);
    }
  }
}

function hasUnknown(type: Type): boolean {
  return type.kind === 'unknown' || (type.kind !== 'struct' && partsOf(type).some(hasUnknown));
}
