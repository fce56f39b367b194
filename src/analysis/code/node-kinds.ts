// Groups of syntax for the passes that have nothing to do at most nodes. Each such pass ends its switch with
// `node.kind satisfies …`, so a kind that is added to the tree fails to compile until every pass has placed it.

/** Type literals, and declarations that hold no value. */
export type Declarative =
  | 'arrayType'
  | 'sliceType'
  | 'mapType'
  | 'chanType'
  | 'structType'
  | 'interfaceType'
  | 'funcType'
  | 'typeDecl'
  | 'funcDecl'
  | 'const';

/** Statements that do nothing but run their children. */
export type Structural = 'block' | 'expr' | 'labeled' | 'branch' | 'if' | 'for' | 'defer';

/** Expressions that name, or pick a part of, a value. */
export type Designating = 'ident' | 'literal' | 'funcLit' | 'paren' | 'selector' | 'slice' | 'star' | 'assertion';
