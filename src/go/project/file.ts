import type { FlatFile } from '../parser/flat-file.js';
import type { Header } from '../parser/header.js';
import { findComments } from '../parser/lexemes.js';
import { lowerDeclarations, parseDeclarations } from '../parser/lower.js';
import { outlineDeclarations, parseBody, parseSignature, type Outline } from '../parser/outline.js';
import { GoSyntaxError } from '../parser/syntax-error.js';
import { Tokens } from '../parser/tokens.js';
import type { Block, Decl, Expr, FuncDecl, Ident, ImportDecl, SourceFile } from '../syntax.js';
import type { GoFile } from '../types.js';
import { leadingComments } from './constraint-syntax.js';
import type { Constraint } from './constraints.js';
import type { LoadedPackage } from './package.js';

const GENERATED = /^\/\/ Code generated .* DO NOT EDIT\.\s*$/;

/** The `T` of a receiver or an embedded field, such as `*T[K]` or `pkg.T`. */
export function baseName(type: Expr): Ident | undefined {
  let inner = type;
  while (inner.kind === 'star' || inner.kind === 'paren' || inner.kind === 'index') inner = inner.operand;
  return inner.kind === 'ident' ? inner : inner.kind === 'selector' ? inner.name : undefined;
}

function outlineOf(decl: Decl): Outline {
  const isValue = decl.kind !== 'funcDecl' && decl.kind !== 'typeDecl';
  return {
    keyword: isValue ? decl.kind : decl.kind === 'funcDecl' ? 'func' : 'type',
    names: isValue ? decl.names.map((ident) => ident.name) : [decl.name.name],
    receiver: decl.kind === 'funcDecl' && decl.receiver ? (baseName(decl.receiver.type)?.name ?? '') : undefined,
    start: decl.start,
    end: decl.end,
    bodyStart: undefined,
    isAlias: decl.kind === 'typeDecl' && decl.alias,
    repeats: isValue && decl.values.length === 0,
  };
}

/** A function whose body is parsed when it is first read. A body that does not parse is absent. */
class UnparsedFunc implements FuncDecl {
  readonly kind = 'funcDecl';
  readonly start: number;
  readonly end: number;
  readonly name: Ident;
  readonly receiver: FuncDecl['receiver'];
  readonly typeParams: FuncDecl['typeParams'];
  readonly type: FuncDecl['type'];
  private parsed: Block | null | undefined;

  constructor(
    signature: FuncDecl,
    private readonly parse: () => Block | undefined,
  ) {
    ({
      start: this.start,
      end: this.end,
      name: this.name,
      receiver: this.receiver,
      typeParams: this.typeParams,
      type: this.type,
    } = signature);
  }

  get body(): Block | undefined {
    if (this.parsed === undefined) this.parsed = this.parse() ?? null;
    return this.parsed ?? undefined;
  }
}

/** A top-level declaration that is parsed when it is first needed. */
export class Declaration {
  /** For a constant that repeats an earlier line: that line. */
  repeated: Declaration | undefined;

  constructor(
    readonly file: LoadedFile,
    readonly outline: Outline,
    private parsed?: Decl | null,
  ) {}

  /** Undefined when it does not parse. */
  get node(): Decl | undefined {
    if (this.parsed === undefined) this.parsed = this.parse() ?? null;
    return this.parsed ?? undefined;
  }

  private parse(): Decl | undefined {
    const { file, outline } = this;
    const { bodyStart, end } = outline;
    const decl = file.attempt(() => parseSignature(file.text, outline));
    if (decl?.kind !== 'funcDecl' || bodyStart === undefined) return decl;
    return new UnparsedFunc(decl, () => file.attempt(() => parseBody(file.text, bodyStart, end)));
  }
}

export interface Source {
  path: string;
  text: string;
  header: Header;
  constraint: Constraint;
  isLink: boolean;
}

export class LoadedFile implements GoFile {
  readonly path: string;
  readonly text: string;
  readonly packageName: Ident;
  readonly imports: ImportDecl[];
  readonly constraint: Constraint;
  readonly onHost: boolean;
  readonly isTest: boolean;
  readonly isGenerated: boolean;
  /** The first syntax error met so far. */
  error: GoSyntaxError | undefined;
  readonly headerEnd: number;
  private knownDeclarations: Declaration[] | undefined;
  private knownDecls: Decl[] | undefined;
  private knownComments: SourceFile['comments'] | undefined;

  constructor(
    readonly pkg: LoadedPackage,
    { path, text, header, constraint, isLink }: Source,
  ) {
    this.path = path;
    this.text = text;
    this.packageName = header.packageName;
    this.imports = header.imports;
    this.headerEnd = header.end;
    this.constraint = constraint;
    this.onHost = constraint.onHost;
    this.isTest = path.endsWith('_test.go');
    // A link's text belongs to another file, so it too is read and never edited.
    this.isGenerated = isLink || leadingComments(text).some((comment) => GENERATED.test(comment[1] ?? ''));
  }

  get comments(): SourceFile['comments'] {
    return (this.knownComments ??= this.attempt(() => findComments(this.text)) ?? []);
  }

  get decls(): Decl[] {
    return (this.knownDecls ??= this.declarations.flatMap((declaration) => declaration.node ?? []));
  }

  get declarations(): Declaration[] {
    if (this.knownDeclarations) return this.knownDeclarations;
    const outlines = this.attempt(() => outlineDeclarations(this.text, this.headerEnd)) ?? [];
    return this.adopt(outlines.map((outline) => new Declaration(this, outline)));
  }

  /** Parses whatever has not been parsed yet, so that `error` is final. */
  parseFully(flat?: FlatFile): void {
    if (this.knownDeclarations) {
      for (const decl of this.decls) if (decl.kind === 'funcDecl') void decl.body;
      return;
    }
    const decls = this.attempt(() =>
      flat
        ? lowerDeclarations(this.text, flat)
        : parseDeclarations(new Tokens(this.text).scan(this.headerEnd, this.text.length, 'all')),
    );
    this.adopt((decls ?? []).map((decl) => new Declaration(this, outlineOf(decl), decl)));
  }

  declarationAt(offset: number): Declaration | undefined {
    const { declarations } = this;
    let low = 0;
    for (let high = declarations.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if ((declarations[middle]?.outline.start ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return declarations[low];
  }

  attempt<T>(parse: () => T): T | undefined {
    try {
      return parse();
    } catch (error) {
      if (!(error instanceof GoSyntaxError)) throw error;
      if (!this.error) this.pkg.reportUnreadable(this.path, (this.error = error));
      return undefined;
    }
  }

  private adopt(declarations: Declaration[]): Declaration[] {
    let explicit: Declaration | undefined;
    for (const declaration of declarations) {
      if (declaration.outline.keyword !== 'const') explicit = undefined;
      else if (declaration.outline.repeats) declaration.repeated = explicit;
      else explicit = declaration;
    }
    return (this.knownDeclarations = declarations);
  }
}

/** Whether some platform and set of build tags takes both files. */
export function canBuildTogether(a: GoFile, b: GoFile): boolean {
  return a instanceof LoadedFile && b instanceof LoadedFile && a.constraint.overlaps(b.constraint);
}
