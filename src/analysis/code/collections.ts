/** The map's value for the key, made and stored if there is none. */
export function ensure<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}

export function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  ensure(map, key, () => []).push(value);
}

export function firstOf<V, R>(values: Iterable<V>, attempt: (value: V) => R | undefined): R | undefined {
  for (const value of values) {
    const result = attempt(value);
    if (result !== undefined) return result;
  }
  return undefined;
}

/** Keeps a search through calls from entering a function twice with the same question. */
export class Visits {
  private readonly questions = new Map<object, Set<string>>();

  isFirst(place: object, question: string): boolean {
    const asked = ensure(this.questions, place, () => new Set());
    return asked.size < asked.add(question).size;
  }
}

/** Union-find with path halving. */
export class DisjointSets<T> {
  private readonly parents = new Map<T, T>();

  find(member: T): T {
    let current = member;
    for (let parent = this.parents.get(current); parent !== undefined; parent = this.parents.get(current)) {
      const grandparent = this.parents.get(parent) ?? parent;
      this.parents.set(current, grandparent);
      current = grandparent;
    }
    return current;
  }

  union(a: T, b: T): void {
    const [rootA, rootB] = [this.find(a), this.find(b)];
    if (rootA !== rootB) this.parents.set(rootB, rootA);
  }
}
