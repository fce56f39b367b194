// The questions that the rewriter asks of a syntax tree. None needs types.

import type { Span } from '../analysis/model.js';
import type { Decl, Expr, FieldGroup, Ident, Node, SourceFile, Stmt } from '../go/syntax.js';
import { walk } from '../go/walk.js';
import { covers } from './edits.js';

/** `roots` and everything in them, but for the `name` of `x.name`. */
export function nodesIn(roots: Node[], enter: (node: Node) => boolean = () => true): Node[] {
  const nodes: Node[] = [];
  for (const root of roots) {
    walk(root, (node) => {
      nodes.push(node);
      return enter(node);
    });
  }
  return nodes;
}

/** The nodes that cover a span, from its top-level declaration inwards. */
export function pathTo(source: SourceFile, span: Span): Node[] {
  const path: Node[] = [];
  const decl = around(source.decls, span);
  if (decl) walk(decl, (node) => covers(node, span) && path.push(node) > 0);
  return path;
}

export function declAround(source: SourceFile, span: Span): Decl | undefined {
  return around(source.decls, span);
}

export function commentAround(source: SourceFile, span: Span): Span | undefined {
  return around(source.comments, span);
}

/** The spaces and comments on either side of the one sign between two offsets. With no sign, all comes first. */
export function gapsAround(source: SourceFile, sign: string, start: number, end: number): [string, string] {
  const { text } = source;
  for (let at = start; at < end; at++) {
    if (text[at] === sign && !commentAround(source, { start: at, end: at + 1 }))
      return [text.slice(start, at), text.slice(at + 1, end)];
  }
  return [text.slice(start, end), ''];
}

/** `sorted` is in the order of the source, and nothing in it overlaps. */
function around<Item extends Span>(sorted: Item[], span: Span): Item | undefined {
  let low = 0;
  for (let high = sorted.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if ((sorted[middle]?.start ?? 0) <= span.start) low = middle;
    else high = middle - 1;
  }
  const found = sorted[low];
  return found && covers(found, span) ? found : undefined;
}

/** The innermost list of statements, a block's or a clause's, that holds all the spans. */
export function statementsAround(source: SourceFile, first: Span, others: Span[] = []): Stmt[] {
  const holdsAll = (list: Stmt[]): boolean =>
    [first, ...others].every((span) => list.some((statement) => covers(statement, span)));
  return pathTo(source, first).flatMap(listsOf).findLast(holdsAll) ?? [];
}

function listsOf(node: Node): Stmt[][] {
  if (node.kind === 'block') return [node.statements];
  return 'clauses' in node ? node.clauses.map((clause) => clause.body) : [];
}

export function identifiersIn(roots: Node[]): Ident[] {
  return nodesIn(roots).filter((node) => node.kind === 'ident');
}

/** The identifiers that can mean a variable, a type or a package, which leaves out fields and the keys of literals. */
export function plainIdentifiersIn(roots: Node[]): Ident[] {
  const members = new Set<Expr | undefined>();
  for (const node of nodesIn(roots)) {
    if (node.kind === 'composite') node.elements.forEach(({ key }) => members.add(key));
    if (node.kind === 'structType') namesOf(node.fields).forEach((name) => members.add(name));
  }
  return identifiersIn(roots).filter((ident) => !members.has(ident));
}

/** Whether anything in a declaration binds the name, and so might hide an import. */
export function binds(root: Node, name: string): boolean {
  for (const node of nodesIn([root])) {
    if (boundBy(node).some((expr) => expr.kind === 'ident' && expr.name === name)) return true;
  }
  return false;
}

function boundBy(node: Node): Expr[] {
  switch (node.kind) {
    case 'assign':
      return node.op === ':=' ? node.left : [];
    case 'range':
      return node.defines ? node.left : [];
    case 'typeSwitch':
      return node.binding ? [node.binding] : [];
    case 'var':
    case 'const':
      return node.names;
    case 'typeDecl':
      return [node.name, ...namesOf(node.typeParams)];
    case 'funcType':
      return namesOf([...node.params, ...node.results]);
    case 'funcDecl':
      return node.receiver
        ? [...node.receiver.names, ...identifiersIn([node.receiver.type])]
        : namesOf(node.typeParams);
    default:
      return [];
  }
}

function namesOf(groups: FieldGroup[]): Ident[] {
  return groups.flatMap((group) => group.names);
}
