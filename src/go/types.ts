// Go's types, and the things that names refer to.

import type { Expr, FieldGroup, FuncDecl, Ident, SourceFile, TypeDecl } from './syntax.js';

/** Where something is written. */
export interface Site<N> {
  pkg: Package;
  file: GoFile;
  node: N;
}

export interface GoFile extends SourceFile {
  isTest: boolean;
  isGenerated: boolean;
  /** Whether `go build` takes it here, with the given tags. */
  onHost: boolean;
  /** `isUniversal`: it builds on every platform, with any tags. */
  readonly constraint: { readonly isUniversal: boolean };
}

export interface Module {
  path: string;
  /** Absolute. */
  dir: string;
  hasGoMod: boolean;
}

export interface Package {
  /** An external test package is a package of its own, whose path ends in `_test`. */
  importPath: string;
  name: string;
  /** Absolute. */
  dir: string;
  /** Set for the user's own code, and absent for dependencies, vendored ones included. */
  module?: Module;
  isStandard: boolean;
  /** The user's own: every platform's files, and tests. Dependencies: no tests. The standard library: the host's. */
  readonly files: GoFile[];
  /** Files that are missing from `files` because they do not parse. Final once `files` of a user's package is read. */
  readonly unreadable: { path: string; line: number; message: string }[];
}

/** `unsafe.Pointer` is one of these. `byte` and `rune` go by `uint8` and `int32`; untyped constants by their default type. */
export interface BasicType {
  kind: 'basic';
  name: string;
}
export interface NilType {
  kind: 'nil';
}
export interface PointerType {
  kind: 'pointer';
  element: Type;
}
export interface SliceType {
  kind: 'slice';
  element: Type;
}
export interface ArrayType {
  kind: 'array';
  element: Type;
}
export interface ChanType {
  kind: 'chan';
  element: Type;
}
export interface MapType {
  kind: 'map';
  key: Type;
  element: Type;
}
export interface StructType {
  kind: 'struct';
  fields: Field[];
}
/** In an instance of a generic type, `type` has the arguments put in, and `variable` is still the one declaration. */
export interface Field {
  variable: Variable;
  type: Type;
  embedded: boolean;
}
/** When `variadic`, the last parameter is a slice. */
export interface Signature {
  kind: 'signature';
  params: Type[];
  results: Type[];
  variadic: boolean;
}
/** `methods` takes in embedded interfaces. `partial` says that one of those is unknown. */
export interface InterfaceType {
  kind: 'interface';
  readonly methods: ReadonlyMap<string, Signature>;
  readonly terms?: Type[];
  readonly partial: boolean;
}
export interface TypeParam {
  kind: 'typeParam';
  name: string;
  readonly constraint: Type;
}
export interface Tuple {
  kind: 'tuple';
  types: Type[];
}
/** From a dependency that is not there, from cgo, or from code that does not compile. */
export interface UnknownType {
  kind: 'unknown';
}

/** Aliases are resolved away. Two of these are the same type when `decl` and `args` agree. */
export interface NamedType {
  kind: 'named';
  decl: TypeName;
  args: Type[];
  /**
   * For the types that `LoadOptions.traced` picks: the expression that named the type, such as the `sync.Mutex` in a
   * field's declaration. There is one object for each such expression, and it is passed on unchanged by inference,
   * aliases, selection, indexing and substitution, so a value's type tells where that type was written.
   */
  origin?: Site<Expr>;
}

export type Type =
  | BasicType
  | NilType
  | PointerType
  | SliceType
  | ArrayType
  | ChanType
  | MapType
  | StructType
  | Signature
  | InterfaceType
  | TypeParam
  | Tuple
  | NamedType
  | UnknownType;

/** There is one object for each declaration, so entities compare by identity. */
export interface Variable {
  kind: 'variable';
  name: string;
  role: 'global' | 'local' | 'param' | 'result' | 'field';
  readonly type: Type;
  /** The name, or the whole group for an embedded field or an unnamed parameter. */
  site: Site<Ident | FieldGroup>;
  /** The declarations of this global or field on every platform, itself included, when there are several. */
  readonly variants?: Variable[];
}

/** A function or a concrete method. Generic ones are not copied for each instance. */
export interface Func {
  kind: 'func';
  name: string;
  site: Site<FuncDecl>;
  /** The receiver's type, for a method. */
  readonly owner?: TypeName;
  pointerReceiver: boolean;
  readonly signature: Signature;
  /** Its declarations on every platform, itself included, when there are several. */
  readonly variants?: Func[];
}

export interface TypeName {
  kind: 'typeName';
  name: string;
  /** Absent for predeclared types and type parameters. */
  site?: Site<TypeDecl>;
  readonly type: Type;
  /** Its declarations on every platform, itself included, when there are several. */
  readonly variants?: TypeName[];
}

export interface Constant {
  kind: 'constant';
  name: string;
  readonly type: Type;
}
/** `append`, `len` and so on, `nil`, and `unsafe.Slice` and its kin under their full names. */
export interface Builtin {
  kind: 'builtin';
  name: string;
}
/** `pkg` is absent when the package cannot be found, and for `C`. */
export interface ImportName {
  kind: 'import';
  path: string;
  readonly pkg?: Package;
}

export type Entity = Variable | Func | TypeName | Constant | Builtin | ImportName;
