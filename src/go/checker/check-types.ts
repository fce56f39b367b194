// The checker's base: local scopes, names and type literals. It trusts the code to compile, and reports no errors.

import { identical } from '../identical.js';
import type { Parameters } from '../program.js';
import { baseName, type LoadedFile } from '../project/file.js';
import type { Expr, FieldGroup, FuncTypeExpr, Ident, InterfaceTypeExpr, StructTypeExpr } from '../syntax.js';
import type { Entity, Signature, Type, Variable } from '../types.js';
import { unparen } from '../walk.js';
import {
  DeclaredVariable,
  StructField,
  read,
  remembering,
  type DeclaredType,
  type TypeParameter,
  type TypeSource,
} from './entities.js';
import type { FileScope } from './file-scope.js';
import { LazyInterface, type TypeSet } from './interfaces.js';
import { Lazy, variations } from './lazy.js';
import { bounded } from './substitute.js';
import { underlying } from './underlying.js';
import { UNKNOWN, isExported, sliceOf } from './universe.js';

/** Work that a declaration's type does not depend on. It waits until someone asks about the declaration's nodes. */
export type Backlog = (() => unknown)[];

function unionTerms(expr: Expr): Expr[] {
  const inner = unparen(expr);
  return inner.kind === 'binary' ? [...unionTerms(inner.left), ...unionTerms(inner.right)] : [inner];
}

export abstract class TypeChecker {
  protected readonly file: LoadedFile;
  private readonly locals = new Map<string, Entity | undefined>();
  /** Each local declaration in scope, with what its name meant before. */
  private readonly shadowed: { name: string; outer: Entity | undefined }[] = [];

  /** With a backlog the checker does only what the declaration's type needs. Without one it does everything at once. */
  constructor(
    protected readonly scope: FileScope,
    protected readonly backlog?: Backlog,
  ) {
    this.file = scope.file;
  }

  /** Checks a value or a type, and notes and returns its type. `hint` is the type of an inner literal that names none. */
  abstract expr(expr: Expr, hint?: Type): Type;

  bind(name: string, entity: Entity): void {
    if (name === '_' || name === '') return;
    this.shadowed.push({ name, outer: this.locals.get(name) });
    this.locals.set(name, entity);
  }

  protected declare(ident: Ident, entity: Entity): void {
    ident.meaning = entity;
    this.bind(ident.name, entity);
  }

  protected resolve(name: string): Entity | undefined {
    return this.locals.get(name) ?? this.scope.resolve(name);
  }

  protected local(name: string): Entity | undefined {
    return this.locals.get(name);
  }

  protected openScope(): number {
    return this.shadowed.length;
  }

  protected closeScope(mark: number): void {
    for (let last; this.shadowed.length > mark && (last = this.shadowed.pop());) this.locals.set(last.name, last.outer);
  }

  protected underlying(type: Type): Type {
    return underlying(type, this.file);
  }

  /** Does work whose result the enclosing expression's type does not rest on. */
  protected aside(work: () => unknown): void {
    if (this.backlog) return void this.backlog.push(work);
    const { count } = variations;
    work();
    variations.count = count;
  }

  /** A type that nothing needs yet. In a function it is worked out now all the same, while its scope is open. */
  protected deferred(compute: () => Type): TypeSource {
    if (!this.backlog) return this.isolated(compute);
    const lazy = new Lazy(compute, UNKNOWN);
    this.backlog.push(() => lazy.get());
    return lazy;
  }

  protected isolated(compute: () => Type): TypeSource {
    const { count } = variations;
    const source = remembering(compute(), variations.count !== count);
    variations.count = count;
    return source;
  }

  declareTypeParams(groups: FieldGroup[], params: TypeParameter[]): void {
    const names = groups.flatMap((group) => group.names);
    params.forEach((param, index) => names[index] && this.declare(names[index], param.entity));
    let next = 0;
    for (const { names: sharing, type } of groups) {
      const source = this.deferred(() => {
        const elements = this.elementOf(type);
        const [first] = elements;
        const isInterface = elements.length === 1 && first && this.underlying(first).kind === 'interface';
        return isInterface ? first : new LazyInterface(() => this.typeSet([], [elements]));
      });
      for (const param of params.slice(next, (next += sharing.length))) param.source = source;
    }
  }

  /** Fills in what a type declaration's name stands for. Its type parameters stay in scope. */
  defineType(decl: DeclaredType): void {
    const { type, typeParams } = decl.site.node;
    this.declareTypeParams(typeParams, decl.typeParams);
    decl.source = this.deferred(() => {
      const definition = type.kind === 'structType' ? (type.meaning = this.struct(type, decl)) : this.expr(type);
      return decl.isAlias ? bounded(definition) : definition;
    });
  }

  protected struct(expr: StructTypeExpr, home?: DeclaredType): Type {
    const fields: StructField[] = [];
    for (const group of expr.fields) {
      const source = this.deferred(() => this.expr(group.type));
      const field = (name: string, node: Ident | FieldGroup): Variable => {
        const variable = new DeclaredVariable(name, 'field', this.file, node, source, home);
        fields.push(new StructField(variable, node === group, source));
        return variable;
      };
      if (group.names.length === 0) field(baseName(group.type)?.name ?? '_', group);
      for (const name of group.names) name.meaning = field(name.name, name);
    }
    return { kind: 'struct', fields };
  }

  protected signature(expr: FuncTypeExpr, parameters?: Parameters): Signature {
    const params = this.variables(expr.params, 'param', expr.variadic, parameters?.params);
    const results = this.variables(expr.results, 'result', false, parameters?.results);
    const signature: Signature = { kind: 'signature', params, results, variadic: expr.variadic };
    expr.meaning = signature;
    return signature;
  }

  /** Makes a variable for each name of a parameter list, and returns their types. None is put in scope. */
  protected variables(groups: FieldGroup[], role: Variable['role'], variadic: boolean, into?: Variable[]): Type[] {
    const types: Type[] = [];
    for (const group of groups) {
      const { count } = variations;
      const written = this.expr(group.type);
      const type = variadic && group === groups.at(-1) ? sliceOf(written) : written;
      const source = remembering(type, variations.count !== count);
      if (group.names.length === 0) {
        into?.push(new DeclaredVariable('', role, this.file, group, source));
        types.push(type);
      }
      for (const name of group.names) {
        const variable = new DeclaredVariable(name.name, role, this.file, name, source);
        name.meaning = variable;
        into?.push(variable);
        types.push(type);
      }
    }
    return types.slice();
  }

  protected interface({ members }: InterfaceTypeExpr): Type {
    const methods = members.flatMap(({ names: [name], type }) =>
      name ? [{ name: name.name, source: this.deferred(() => this.expr(type)) }] : [],
    );
    const elements = members
      .filter(({ names }) => names.length === 0)
      .map(({ type }) => this.deferred(() => ({ kind: 'tuple', types: this.elementOf(type) })));
    const termsIn = (element: Type): Type[] => (element.kind === 'tuple' ? element.types : [UNKNOWN]);
    return new LazyInterface(() => this.typeSet(methods, elements.map(read).map(termsIn)));
  }

  /** The terms of `A | ~B`, without their tildes. */
  private elementOf(expr: Expr): Type[] {
    return unionTerms(expr).map((term) => this.expr(term));
  }

  private typeSet(methods: { name: string; source: TypeSource }[], elements: Type[][]): TypeSet {
    const set: TypeSet = { methods: new Map(), packages: new Map(), terms: undefined, partial: false };
    for (const { name, source } of methods) {
      const signature = read(source);
      if (signature.kind === 'signature') set.methods.set(name, signature);
      if (!isExported(name)) set.packages.set(name, this.file.pkg);
    }
    for (const element of elements) {
      const terms = this.addElement(set, element);
      const meets = (term: Type): boolean =>
        set.terms?.some((known) => identical(this.underlying(known), this.underlying(term))) ?? true;
      if (terms) set.terms = terms.filter(meets);
    }
    return set;
  }

  /** Takes in the methods of an embedded interface. Returns the types that the element allows, unless it allows all. */
  private addElement(set: TypeSet, element: Type[]): Type[] | undefined {
    const terms = new Set<Type>();
    for (const term of element) {
      const shape = term.kind === 'typeParam' ? term : this.underlying(term);
      if (shape.kind === 'unknown') set.partial = true;
      if (shape instanceof LazyInterface) for (const [name, pkg] of shape.typeSet.packages) set.packages.set(name, pkg);
      if (shape.kind === 'interface') {
        if (term.kind === 'named' && term.decl.variants) variations.count++;
        for (const [name, signature] of shape.methods) set.methods.set(name, signature);
        set.partial ||= shape.partial;
      }
      const allowed = shape.kind === 'interface' ? shape.terms : shape.kind === 'unknown' ? undefined : [term];
      if (!allowed) return undefined;
      for (const type of allowed) terms.add(type);
    }
    return [...terms];
  }
}
