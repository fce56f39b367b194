// Finds a package's declarations by name.

import type { Constraint } from '../project/constraints.js';
import type { Declaration, LoadedFile } from '../project/file.js';
import type { LoadedPackage } from '../project/package.js';

const NOTHING: Declaration[] = [];

function append(map: Map<string, Declaration[]>, key: string, declaration: Declaration): void {
  const known = map.get(key);
  if (known) known.push(declaration);
  else map.set(key, [declaration]);
}

export class DeclarationIndex {
  private readonly names = new Map<string, Declaration[]>();
  private readonly methods = new Map<string, Map<string, Declaration[]>>();
  private readonly aliases = new Set<string>();
  private knownReceiverAliases: string[] = [];
  private readonly foreign = new Map<Constraint, Map<string, Declaration[]>>();
  private filesIndexed = 0;

  constructor(private readonly pkg: LoadedPackage) {}

  /** The declarations of a package-level name, or with `receiver` those of a method, for use in the file `from`. */
  find(name: string, receiver: string | undefined, from: LoadedFile | undefined): Declaration[] {
    this.update();
    const found = (receiver === undefined ? this.names : this.methods.get(receiver))?.get(name) ?? NOTHING;
    if (!from || from.onHost || !this.pkg.isStandard) return found;
    if (found.some(({ file }) => from.constraint.overlaps(file.constraint))) return found;
    return this.findForeign(name, receiver, from.constraint);
  }

  methodsOn(receiver: string, from: LoadedFile): Declaration[] {
    this.update();
    const foreignFiles = from.onHost ? [] : [...this.pkg.foreignFiles(from.constraint)];
    const foreign = foreignFiles.filter(({ text }) => text.includes(receiver)).flatMap((file) => file.declarations);
    return [
      ...(this.methods.get(receiver)?.values() ?? []),
      foreign.filter(({ outline }) => outline.receiver === receiver),
    ].flat();
  }

  /** The aliases that methods are declared on. */
  get receiverAliases(): string[] {
    this.update();
    return this.knownReceiverAliases;
  }

  private update(): void {
    const { loaded } = this.pkg;
    if (this.filesIndexed === loaded.length) return;
    for (const file of loaded.slice(this.filesIndexed))
      for (const declaration of file.declarations) this.add(declaration);
    this.filesIndexed = loaded.length;
    this.knownReceiverAliases = [...this.aliases].filter((name) => this.methods.has(name));
    this.foreign.clear();
  }

  private add(declaration: Declaration): void {
    const { names, receiver, isAlias } = declaration.outline;
    let table = this.names;
    if (receiver !== undefined)
      this.methods.set(receiver, (table = this.methods.get(receiver) ?? new Map<string, Declaration[]>()));
    for (const name of names) {
      if (name !== '_' && (name !== 'init' || receiver !== undefined)) append(table, name, declaration);
      if (isAlias) this.aliases.add(name);
    }
  }

  /** As on the host, one platform's declaration stands for the standard library's. */
  private findForeign(name: string, receiver: string | undefined, constraint: Constraint): Declaration[] {
    let known = this.foreign.get(constraint);
    if (!known) this.foreign.set(constraint, (known = new Map<string, Declaration[]>()));
    const key = `${receiver ?? ''}.${name}`;
    let found = known.get(key);
    if (found) return found;
    for (const file of this.pkg.foreignFiles(constraint)) {
      if (!file.text.includes(receiver ?? name) || !file.text.includes(name)) continue;
      found = file.declarations.filter(({ outline }) => outline.receiver === receiver && outline.names.includes(name));
      if (found.length > 0) break;
    }
    known.set(key, (found ??= NOTHING));
    return found;
  }
}
