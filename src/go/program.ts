// What the front end tells the analyses. Everything is worked out when first asked for, and synchronously.

import type { CaseClause, Call, Expr, FuncDecl, FuncLit, Ident, Selector } from './syntax.js';
import type { Entity, Field, Func, GoFile, Module, Package, Signature, Type, TypeName, Variable } from './types.js';

export interface LoadOptions {
  tags?: string[];
  /** Absolute. No symlink, `replace`, `go.work` or parent `go.mod` is followed out of this directory. */
  confineTo?: string;
  /** Added to the environment of `go env`. */
  goEnv?: Record<string, string>;
  /** Picks the types whose uses carry an `origin`. */
  traced?: (type: TypeName) => boolean;
}

/** A field or method of a type. `path` holds the embedded fields that lead to it. */
export type Member =
  | { kind: 'field'; path: Field[]; field: Field }
  /** `signature` has no receiver, and has the receiver's type arguments put in. */
  | { kind: 'method'; path: Field[]; func: Func; signature: Signature }
  /** Of an interface or a type parameter. */
  | { kind: 'abstractMethod'; path: Field[]; name: string; signature: Signature };

/** What `f(x)` is. Signatures have inferred or explicit type arguments put in. */
export type CallTarget =
  | { kind: 'conversion'; type: Type }
  | { kind: 'builtin'; name: string }
  | { kind: 'function'; func: Func; signature: Signature }
  /** `x.m(…)`, or `T.m(x, …)`, where `receiver` is the first argument. `args` and the signature leave the receiver out. */
  | { kind: 'method'; member: Exclude<Member, { kind: 'field' }>; receiver: Expr; args: Expr[] }
  /** A function literal, variable, field or any other expression of function type, and the `T.m` of `T.m(pair())`. */
  | { kind: 'value'; signature: Signature }
  | { kind: 'cgo' }
  | { kind: 'unknown' };

export interface Parameters {
  receiver?: Variable;
  /** Unnamed and blank ones included. */
  params: Variable[];
  results: Variable[];
}

/** The meaning of the nodes of one file. A declaration is checked as a whole when a node in it is first asked about. */
export interface FileInfo {
  /** The type of a value, or the type that a type expression names. A call with no result or several gives a tuple; comma-ok forms do not. */
  typeOf(expr: Expr): Type;
  /** Whether the expression names a type. */
  isType(expr: Expr): boolean;
  /** What a name declares or uses: also `pkg.Name`, a field's key in a composite literal, and a field or concrete method. */
  entityOf(expr: Ident | Selector): Entity | undefined;
  /** For `x.f` and `T.m`, but not `pkg.Name`. */
  memberOf(selector: Selector): Member | undefined;
  targetOf(call: Call): CallTarget;
  /** Written or inferred, wherever a generic function is named: in a call, or as a value. */
  typeArgumentsOf(name: Ident | Selector): Type[];
  parametersOf(func: FuncDecl | FuncLit): Parameters;
  /** The variable that a type switch declares for this clause. */
  bindingOf(clause: CaseClause): Variable | undefined;
  /**
   * Whether, on another platform that this file builds for, the expression would have another type, or be
   * another kind of thing, or resolve to something that its entity's `variants` do not list. The other answers
   * prefer the host's declarations, among those that can be built together with this file.
   */
  varies(expr: Expr): boolean;
  /** Whether its named type, or the one that it points to, is another kind of type there: a slice here, a function there. */
  shapeVaries(expr: Expr): boolean;
}

export interface Program {
  /** Absolute. */
  dir: string;
  /** The user's modules that have a package beneath `dir`. */
  modules: Module[];
  /** Every package beneath `dir`, in order of directory. */
  packages: Package[];
  /** Missing dependencies and the like, so far. */
  readonly notes: string[];
  /** The user's packages, beneath `dir` or not, that import this one, directly or not, from any file. */
  importersOf(pkg: Package): Package[];
  /** Whether building `importer` or its tests takes in the user's package `pkg`. Much cheaper than `importersOf`. */
  dependsOn(importer: Package, pkg: Package): boolean;
  /** The packages that a package's files import, where they can be found. */
  importsOf(pkg: Package): Package[];
  /** Package-level declarations, with every platform's variants, but no methods. */
  entitiesOf(pkg: Package): Entity[];
  /** The methods declared on a type, on every platform. */
  methodsOf(type: TypeName): Func[];
  infoOf(file: GoFile): FileInfo;
  /** Never a named type. A type parameter gives its core type where it has one, else itself. */
  underlying(type: Type): Type;
  /** Looks through one pointer and through embedding, as `x.name` in package `from` does for an addressable x. */
  lookup(type: Type, name: string, from: Package): Member | undefined;
  /** What `ask` answers, or nothing if a type that it read is another one on some platform. */
  onEveryPlatform<T>(ask: () => T): T | undefined;
  /** Whether some platform would find another member than `lookup` does, beyond the `variants` of that one. */
  lookupVaries(type: Type, name: string, from: Package): boolean;
}
