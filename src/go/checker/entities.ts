// The things that source code declares.

import type { Member, Parameters } from '../program.js';
import type { LoadedFile } from '../project/file.js';
import type { FieldGroup, FuncDecl, Ident, TypeDecl } from '../syntax.js';
import type { Constant, Entity, Field, Func, Signature, Site, Type, TypeName, TypeParam, Variable } from '../types.js';
import { Lazy, variations } from './lazy.js';
import { NO_TYPES, UNKNOWN } from './universe.js';

/** What a top-level entity needs from its package. */
export interface Siblings {
  /** The package's declarations of this name on every platform, when there are several. */
  variantsOf(entity: DeclaredEntity): DeclaredEntity[] | undefined;
  methodsOf(type: DeclaredType, name: string, from: LoadedFile | undefined): DeclaredFunc[] | undefined;
  ownerOf(method: DeclaredFunc): DeclaredType | undefined;
}

export type DeclaredEntity = DeclaredVariable | DeclaredFunc | DeclaredType | DeclaredConstant;

function variantsLike<E extends DeclaredEntity>(entity: E, siblings: Siblings | undefined): E[] | undefined {
  const alike = siblings?.variantsOf(entity)?.filter((other): other is E => other.kind === entity.kind);
  return alike && alike.length > 1 ? alike : undefined;
}

/** A type that is known now, and whether it rests on a platform, or one to work out later. */
export type TypeSource = Type | Lazy<Type>;

/** Gives the type back, wrapped if need be so that each read repeats that it rests on a platform. */
export function remembering(type: Type, varies: boolean): TypeSource {
  if (!varies) return type;
  return new Lazy(() => {
    variations.count++;
    return type;
  }, type);
}

export const read = (source: TypeSource): Type => (source instanceof Lazy ? source.get() : source);

export class DeclaredVariable implements Variable {
  readonly kind = 'variable';

  constructor(
    readonly name: string,
    readonly role: Variable['role'],
    readonly file: LoadedFile,
    private readonly node: Ident | FieldGroup,
    private readonly source: TypeSource,
    /** A global's package, or the declared type that a field is in. */
    private readonly home?: Siblings | DeclaredType,
  ) {}

  get type(): Type {
    return read(this.source);
  }

  get site(): Site<Ident | FieldGroup> {
    return { pkg: this.file.pkg, file: this.file, node: this.node };
  }

  get variants(): Variable[] | undefined {
    if (!(this.home instanceof DeclaredType)) return variantsLike<DeclaredVariable>(this, this.home);
    const homes = this.home.variants;
    if (!homes) return undefined;
    const alike: Variable[] = [];
    for (const { definition } of homes) {
      if (definition.kind !== 'struct') continue;
      for (const { variable } of definition.fields) if (variable.name === this.name) alike.push(variable);
    }
    return alike.length > 1 ? alike : undefined;
  }
}

export class StructField implements Field {
  constructor(
    readonly variable: Variable,
    readonly embedded: boolean,
    private readonly source: TypeSource,
  ) {}

  get type(): Type {
    return read(this.source);
  }
}

export class DeclaredConstant implements Constant {
  readonly kind = 'constant';

  constructor(
    readonly name: string,
    readonly file: LoadedFile,
    private readonly source: TypeSource,
  ) {}

  get type(): Type {
    return read(this.source);
  }
}

export class TypeParameter implements TypeParam {
  readonly kind = 'typeParam';
  readonly entity: TypeName;
  source: TypeSource = UNKNOWN;

  constructor(readonly name: string) {
    this.entity = { kind: 'typeName', name, type: this };
  }

  get constraint(): Type {
    return read(this.source);
  }
}

export class DeclaredType implements TypeName {
  readonly kind = 'typeName';
  readonly name: string;
  readonly site: Site<TypeDecl>;
  readonly typeParams: TypeParameter[];
  /** What stands to the right of the name. */
  source: TypeSource = UNKNOWN;
  /** Kept by underlying.ts. */
  underlying: Lazy<Type> | undefined;
  /** Kept by members.ts. */
  members: Map<string, Member> | undefined;
  testMembers: Map<string, Member> | undefined;
  private readonly named: Type = { kind: 'named', decl: this, args: NO_TYPES, origin: undefined };
  private knownVariants: DeclaredType[] | null | undefined;

  constructor(
    readonly file: LoadedFile,
    node: TypeDecl,
    /** Absent for a type that is declared in a function. */
    readonly siblings?: Siblings,
  ) {
    this.name = node.name.name;
    this.site = { pkg: file.pkg, file, node };
    this.typeParams = typeParametersOf(node.typeParams);
  }

  get isAlias(): boolean {
    return this.site.node.alias;
  }

  get definition(): Type {
    return read(this.source);
  }

  get type(): Type {
    return this.isAlias ? this.definition : this.named;
  }

  get variants(): DeclaredType[] | undefined {
    if (this.knownVariants === undefined) this.knownVariants = variantsLike<DeclaredType>(this, this.siblings) ?? null;
    return this.knownVariants ?? undefined;
  }
}

export interface FuncHeader {
  signature: Signature;
  parameters: Parameters;
  typeParams: TypeParameter[];
  /** The type parameters by the names that the body knows them by. */
  typeNames: [string, Entity][];
}

export const UNKNOWN_HEADER: FuncHeader = {
  signature: { kind: 'signature', params: [], results: [UNKNOWN], variadic: false },
  parameters: { params: [], results: [] },
  typeParams: [],
  typeNames: [],
};

export class DeclaredFunc implements Func {
  readonly kind = 'func';
  readonly name: string;
  readonly site: Site<FuncDecl>;

  constructor(
    readonly file: LoadedFile,
    node: FuncDecl,
    readonly pointerReceiver: boolean,
    readonly header: Lazy<FuncHeader>,
    private readonly siblings: Siblings,
  ) {
    this.name = node.name.name;
    this.site = { pkg: file.pkg, file, node };
  }

  get signature(): Signature {
    return this.header.get().signature;
  }

  get owner(): DeclaredType | undefined {
    return this.siblings.ownerOf(this);
  }

  get variants(): DeclaredFunc[] | undefined {
    return variantsLike<DeclaredFunc>(this, this.siblings);
  }
}

export function typeParametersOf(groups: FieldGroup[]): TypeParameter[] {
  return groups.flatMap((group) => group.names.map(({ name }) => new TypeParameter(name)));
}

export function typeOfEntity(entity: Entity): Type {
  switch (entity.kind) {
    case 'func':
      return entity.signature;
    case 'builtin':
    case 'import':
      return UNKNOWN;
    default:
      return entity.type;
  }
}
