// Finds fields and methods, breadth first through embedded fields, as the language specification lays down.

import { identical } from '../identical.js';
import type { Member } from '../program.js';
import type { LoadedFile } from '../project/file.js';
import type { Field, InterfaceType, NamedType, Package, StructType, Type } from '../types.js';
import { DeclaredType, type DeclaredFunc, type DeclaredVariable } from './entities.js';
import { LazyInterface } from './interfaces.js';
import { variations } from './lazy.js';
import { alwaysPresent, preferred, visibleFrom } from './platforms.js';
import { substituteSignature } from './substitute.js';
import { underlying, underlyingBy } from './underlying.js';
import { isExported } from './universe.js';

const NO_PATH: Field[] = [];
const MAX_EMBEDDING_DEPTH = 100;

/** `unknown`: code that we cannot read may hold the name. */
type Outcome = Member | 'absent' | 'unknown';

/** Another way that the search could go on another platform: with this declaration of a type, or without this method. */
type Alternative = DeclaredType | DeclaredFunc;

interface Embedded {
  type: Type;
  path: Field[];
}

/** Counts the times that a search met a declaration which some builds lack. */
let choices = 0;

class Search {
  readonly alternatives: Alternative[] = [];
  private readonly isExported: boolean;
  private seen: Set<DeclaredType> | undefined;
  private next: Embedded[] = [];
  private sawUnknown = false;

  constructor(
    private readonly name: string,
    private readonly pkg: Package,
    private readonly from: LoadedFile | undefined,
    private readonly taking?: Alternative,
  ) {
    this.isExported = isExported(name);
  }

  run(type: Type): Outcome {
    let level: Embedded[] = [{ type, path: NO_PATH }];
    for (let depth = 0; level.length > 0; depth++) {
      let found: Member | undefined;
      for (const { type: embedded, path } of level) {
        const member = this.visit(embedded.kind === 'pointer' ? embedded.element : embedded, path);
        if (member && found) return 'absent';
        found ??= member;
      }
      // Had unknown code at this depth held the name too, the selector would not compile.
      if (found) return found;
      if (this.sawUnknown || depth === MAX_EMBEDDING_DEPTH) return 'unknown';
      level = this.next;
      this.next = [];
    }
    return 'absent';
  }

  private visit(type: Type, path: Field[]): Member | undefined {
    let shape: Type;
    if (type.kind === 'typeParam')
      shape = type.constraint.kind === 'typeParam' ? type : underlying(type.constraint, this.from);
    else if (type.kind === 'named' && type.decl instanceof DeclaredType) {
      const decl = this.variantOf(type.decl);
      if (path.length > 0) {
        if (this.seen?.has(decl)) return undefined;
        (this.seen ??= new Set()).add(decl);
      }
      const method = this.method(decl, type, path);
      if (method === 'unknown') this.sawUnknown = true;
      if (method) return method === 'unknown' ? undefined : method;
      shape = underlyingBy(decl, type);
      const isPromoted = shape.kind === 'struct' && !shape.fields.some((field) => field.variable.name === this.name);
      // A file that does not parse may declare a method that hides a promoted one.
      if (isPromoted && decl.file.pkg.failures.length > 0) variations.count++;
    } else shape = underlying(type);

    if (shape.kind === 'struct') return this.field(shape, path);
    if (shape.kind === 'interface') return this.abstractMethod(shape, path);
    if (shape.kind === 'unknown') this.sawUnknown = true;
    return undefined;
  }

  private variantOf(decl: DeclaredType): DeclaredType {
    if (!decl.variants) return decl;
    choices++;
    const visible = visibleFrom(decl.variants, this.from);
    if (this.taking?.kind === 'typeName' && visible.includes(this.taking)) return this.taking;
    const chosen = (this.from && preferred(visible, this.viewpoint)) ?? decl;
    this.alternatives.push(...visible.filter((variant) => variant !== chosen));
    return chosen;
  }

  private get viewpoint(): LoadedFile | undefined {
    return this.taking?.kind === 'typeName' ? this.taking.file : this.from;
  }

  private method(decl: DeclaredType, type: NamedType, path: Field[]): Member | 'unknown' | undefined {
    if (!decl.siblings || !(this.isExported || decl.file.pkg === this.pkg)) return undefined;
    const declared = decl.siblings.methodsOf(decl, this.name, this.from);
    if (!declared) return 'unknown';
    if (declared.length === 0) return undefined;
    if (declared.some(({ file }) => !file.constraint.isUniversal)) choices++;
    let candidates = visibleFrom(declared, this.from);
    if (this.taking?.kind === 'typeName') {
      const { constraint } = this.taking.file;
      candidates = candidates.filter(({ file }) => file.constraint.overlaps(constraint));
    }
    const func = preferred(candidates, this.viewpoint);
    if (!func || func === this.taking) return undefined;
    if (!alwaysPresent(candidates, this.viewpoint)) this.alternatives.push(func);
    if (this.from && candidates.some((other) => !identical(other.signature, func.signature))) variations.count++;
    const signature =
      type.args.length === 0
        ? func.signature
        : substituteSignature(func.signature, func.owner?.typeParams ?? [], type.args);
    return { kind: 'method', path, func, signature };
  }

  private field({ fields }: StructType, path: Field[]): Member | undefined {
    for (const field of fields) {
      const variable = field.variable as DeclaredVariable;
      if (variable.name === this.name && (this.isExported || variable.file.pkg === this.pkg))
        return { kind: 'field', path, field };
    }
    for (const field of fields) if (field.embedded) this.next.push({ type: field.type, path: [...path, field] });
    return undefined;
  }

  private abstractMethod(type: InterfaceType, path: Field[]): Member | undefined {
    const signature = type.methods.get(this.name);
    const isVisible =
      this.isExported || (type instanceof LazyInterface && type.typeSet.packages.get(this.name) === this.pkg);
    if (signature && isVisible) return { kind: 'abstractMethod', path, name: this.name, signature };
    if (type.partial) this.sawUnknown = true;
    return undefined;
  }
}

export const typeOfMember = (member: Member): Type => (member.kind === 'field' ? member.field.type : member.signature);

function areVariants(a: Member, b: Member): boolean {
  const route = ({ path }: Member): string => path.map((field) => `${field.type.kind} ${field.variable.name}`).join();
  if (route(a) !== route(b) || !identical(typeOfMember(a), typeOfMember(b))) return false;
  if (a.kind === 'method' && b.kind === 'method')
    return a.func === b.func || a.func.variants?.includes(b.func) === true;
  if (a.kind !== 'field' || b.kind !== 'field') return a.kind === b.kind;
  return a.field.variable === b.field.variable || a.field.variable.variants?.includes(b.field.variable) === true;
}

function isOnHost(member: Member): boolean {
  return member.kind !== 'method' || member.func.site.file.onHost;
}

/** What `x.name` selects in package `pkg`. Given the file, it counts a variation when another platform would select something else. */
export function lookupMember(type: Type, name: string, pkg: Package, from?: LoadedFile): Member | undefined {
  const named = type.kind === 'pointer' ? type.element : type;
  if (named.kind !== 'named' || named.args.length > 0 || !(named.decl instanceof DeclaredType))
    return search(type, name, pkg, from);
  // An answer holds in all of the host's files of one kind, unless it rests on a choice between platforms.
  const { decl } = named;
  if (!from?.onHost || !(decl.file.pkg === pkg || isExported(name))) return search(type, name, pkg, from);
  const known = from.isTest
    ? (decl.testMembers ??= new Map<string, Member>())
    : (decl.members ??= new Map<string, Member>());
  let member = known.get(name);
  if (member) return member;
  const [{ count }, before] = [variations, choices];
  member = search(type, name, pkg, from);
  if (member && variations.count === count && choices === before) known.set(name, member);
  return member;
}

/** Whether the search goes another way from any file that declares the type, or in its package's tests. */
export function memberVaries(type: Type, name: string, pkg: Package): boolean {
  const named = type.kind === 'pointer' ? type.element : type;
  const { count } = variations;
  const member = search(type, name, pkg, undefined);
  const decl = named.kind === 'named' && named.decl instanceof DeclaredType ? named.decl : undefined;
  const others = (decl?.variants ?? (decl ? [decl] : [])).map(({ file }) => search(type, name, pkg, file));
  return variations.count !== count || others.some((other) => other && member && !areVariants(member, other));
}

function search(type: Type, name: string, pkg: Package, from: LoadedFile | undefined): Member | undefined {
  if (name === '_') return undefined;
  // A named pointer type has the fields of what it points to, but none of the methods.
  const pointer = type.kind === 'named' ? underlying(type, from) : undefined;
  if (type.kind === 'named' && type.decl.variants) choices++;
  if (pointer?.kind === 'pointer') {
    const member =
      pointer.element.kind === 'named' && underlying(pointer.element).kind === 'pointer'
        ? undefined
        : lookupMember(pointer.element, name, pkg, from);
    return member?.kind === 'field' ? member : undefined;
  }
  const first = new Search(name, pkg, from);
  let outcome = first.run(type);
  for (const alternative of first.alternatives) {
    const other = new Search(name, pkg, from, alternative).run(type);
    if (other === 'absent') continue;
    if (outcome !== 'absent' && (other === 'unknown' || outcome === 'unknown' || !areVariants(outcome, other)))
      variations.count++;
    const isHostsChoice =
      (from?.onHost ?? true) && alternative.kind === 'func' && typeof outcome === 'object' && !isOnHost(outcome);
    if (outcome === 'absent' || isHostsChoice) outcome = other;
  }
  return typeof outcome === 'object' ? outcome : undefined;
}
