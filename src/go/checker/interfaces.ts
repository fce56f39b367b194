import type { InterfaceType, Package, Signature, Type } from '../types.js';
import { Lazy } from './lazy.js';

export interface TypeSet {
  methods: Map<string, Signature>;
  /** The package of each unexported method. */
  packages: Map<string, Package>;
  terms?: Type[];
  partial: boolean;
}

const CYCLIC: TypeSet = { methods: new Map(), packages: new Map(), partial: true };

/** Embedded interfaces are flattened when the methods are first read. */
export class LazyInterface implements InterfaceType {
  readonly kind = 'interface';
  private readonly lazy: Lazy<TypeSet>;

  constructor(compute: () => TypeSet) {
    this.lazy = new Lazy(compute, CYCLIC);
  }

  get typeSet(): TypeSet {
    return this.lazy.get();
  }

  get methods(): ReadonlyMap<string, Signature> {
    return this.typeSet.methods;
  }

  get terms(): Type[] | undefined {
    return this.typeSet.terms;
  }

  get partial(): boolean {
    return this.typeSet.partial;
  }
}
