// Our own syntax tree for Go, shaped like go/ast. Types are expressions, because only name resolution can tell
// `fns[i](x)` from `G[int](x)` from a conversion. Offsets are UTF-16 units into `SourceFile.text`.

interface Spanned {
  start: number;
  end: number;
}

interface Checked extends Spanned {
  /** The checker's note, kept on the node because maps would cost more time and memory. Read it through `FileInfo`. */
  meaning?: unknown;
}

export interface Ident extends Checked {
  kind: 'ident';
  name: string;
}
export interface BasicLit extends Spanned {
  kind: 'literal';
  type: 'int' | 'float' | 'imaginary' | 'rune' | 'string';
}
/** `type` is absent for an inner literal such as the `{1, 2}` in `[]Point{{1, 2}}`. */
export interface CompositeLit extends Checked {
  kind: 'composite';
  type?: Expr;
  elements: Element[];
}
export interface Element {
  key?: Expr;
  value: Expr;
}
export interface FuncLit extends Checked {
  kind: 'funcLit';
  type: FuncTypeExpr;
  body: Block;
}
export interface Paren extends Checked {
  kind: 'paren';
  operand: Expr;
}
export interface Selector extends Checked {
  kind: 'selector';
  operand: Expr;
  name: Ident;
}
/** Indexing, or the instantiation of a generic function or type. */
export interface Index extends Checked {
  kind: 'index';
  operand: Expr;
  indices: Expr[];
}
export interface Slice extends Checked {
  kind: 'slice';
  operand: Expr;
  bounds: Expr[];
}
/** The `x.(type)` of a type switch is not one of these. */
export interface Assertion extends Checked {
  kind: 'assertion';
  operand: Expr;
  type: Expr;
}
/** A call or a conversion. */
export interface Call extends Checked {
  kind: 'call';
  callee: Expr;
  args: Expr[];
  spread: boolean;
}
/** An indirection or a pointer type. */
export interface Star extends Checked {
  kind: 'star';
  operand: Expr;
}
export interface Unary extends Checked {
  kind: 'unary';
  op: '&' | '<-' | '!' | '-' | '+' | '^' | '~';
  operand: Expr;
}
export interface Binary extends Checked {
  kind: 'binary';
  op: string;
  left: Expr;
  right: Expr;
}

/** `length` is absent in `[...]T`. */
export interface ArrayTypeExpr extends Checked {
  kind: 'arrayType';
  length?: Expr;
  element: Expr;
}
export interface SliceTypeExpr extends Checked {
  kind: 'sliceType';
  element: Expr;
}
export interface MapTypeExpr extends Checked {
  kind: 'mapType';
  key: Expr;
  element: Expr;
}
export interface ChanTypeExpr extends Checked {
  kind: 'chanType';
  element: Expr;
}
export interface StructTypeExpr extends Checked {
  kind: 'structType';
  fields: FieldGroup[];
}
export interface InterfaceTypeExpr extends Checked {
  kind: 'interfaceType';
  members: FieldGroup[];
}
/** When `variadic`, the last parameter's `type` is the `T` of `...T`. */
export interface FuncTypeExpr extends Checked {
  kind: 'funcType';
  params: FieldGroup[];
  results: FieldGroup[];
  variadic: boolean;
}

/** `a, b int`. It has no names when it is embedded, a union or an unnamed parameter. */
export interface FieldGroup extends Spanned {
  names: Ident[];
  type: Expr;
}

export type Expr =
  | Ident
  | BasicLit
  | CompositeLit
  | FuncLit
  | Paren
  | Selector
  | Index
  | Slice
  | Assertion
  | Call
  | Star
  | Unary
  | Binary
  | ArrayTypeExpr
  | SliceTypeExpr
  | MapTypeExpr
  | ChanTypeExpr
  | StructTypeExpr
  | InterfaceTypeExpr
  | FuncTypeExpr;

export interface Block extends Spanned {
  kind: 'block';
  statements: Stmt[];
}
export interface ExprStmt extends Spanned {
  kind: 'expr';
  expr: Expr;
}
export interface Send extends Spanned {
  kind: 'send';
  channel: Expr;
  value: Expr;
}
export interface IncDec extends Spanned {
  kind: 'incDec';
  op: '++' | '--';
  operand: Expr;
}
/** `op` is `=`, `:=` or an operator such as `+=`. */
export interface Assign extends Spanned {
  kind: 'assign';
  op: string;
  left: Expr[];
  right: Expr[];
}
export interface Go extends Spanned {
  kind: 'go';
  call: Call;
}
export interface Defer extends Spanned {
  kind: 'defer';
  call: Call;
}
export interface Return extends Spanned {
  kind: 'return';
  results: Expr[];
}
export interface Branch extends Spanned {
  kind: 'branch';
  op: 'break' | 'continue' | 'goto' | 'fallthrough';
  label?: string;
}
export interface Labeled extends Spanned {
  kind: 'labeled';
  label: string;
  body?: Stmt;
}
export interface If extends Spanned {
  kind: 'if';
  init?: Stmt;
  condition: Expr;
  then: Block;
  otherwise?: Block | If;
}
export interface For extends Spanned {
  kind: 'for';
  init?: Stmt;
  condition?: Expr;
  post?: Stmt;
  body: Block;
}
export interface Range extends Spanned {
  kind: 'range';
  left: Expr[];
  defines: boolean;
  operand: Expr;
  body: Block;
}
export interface Switch extends Spanned {
  kind: 'switch';
  init?: Stmt;
  tag?: Expr;
  clauses: CaseClause[];
}
export interface TypeSwitch extends Spanned {
  kind: 'typeSwitch';
  init?: Stmt;
  binding?: Ident;
  operand: Expr;
  clauses: CaseClause[];
}
export interface Select extends Spanned {
  kind: 'select';
  clauses: CommClause[];
}
/** `values` is empty for `default`. */
export interface CaseClause extends Spanned {
  values: Expr[];
  body: Stmt[];
}
export interface CommClause extends Spanned {
  communication?: Stmt;
  body: Stmt[];
}

/** One line of a `var` or `const` declaration. A group gives one of these for each line. */
export interface ValueDecl extends Spanned {
  kind: 'var' | 'const';
  names: Ident[];
  type?: Expr;
  values: Expr[];
}
export interface TypeDecl extends Spanned {
  kind: 'typeDecl';
  name: Ident;
  typeParams: FieldGroup[];
  alias: boolean;
  type: Expr;
}
/** `body` may be parsed when it is first read. */
export interface FuncDecl extends Spanned {
  kind: 'funcDecl';
  name: Ident;
  receiver?: FieldGroup;
  typeParams: FieldGroup[];
  type: FuncTypeExpr;
  readonly body: Block | undefined;
}

export type Stmt =
  | Block
  | ExprStmt
  | Send
  | IncDec
  | Assign
  | Go
  | Defer
  | Return
  | Branch
  | Labeled
  | If
  | For
  | Range
  | Switch
  | TypeSwitch
  | Select
  | ValueDecl
  | TypeDecl;
export type Decl = ValueDecl | TypeDecl | FuncDecl;
export type Node = Expr | Stmt | FuncDecl;

export interface ImportSpec extends Spanned {
  name?: Ident;
  path: string;
}
export interface ImportDecl extends Spanned {
  grouped: boolean;
  specs: ImportSpec[];
}

export interface SourceFile {
  /** Absolute. */
  path: string;
  /** As on disk, with any byte-order mark and carriage returns. */
  text: string;
  packageName: Ident;
  imports: ImportDecl[];
  decls: Decl[];
  /** In source order, without a trailing carriage return. */
  readonly comments: Spanned[];
}
