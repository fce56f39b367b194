import type { Expr, FieldGroup, Node } from './syntax.js';

type Visit = (child: Node) => void;

function visitGroups(groups: FieldGroup[], visit: Visit): void {
  for (const group of groups) {
    for (const name of group.names) visit(name);
    visit(group.type);
  }
}

/** Visits in source order, with type expressions, keys and declared names, but not a selector's `name`. */
export function forEachChild(node: Node, visit: Visit): void {
  switch (node.kind) {
    case 'ident':
    case 'literal':
    case 'branch':
      return;
    case 'selector':
    case 'paren':
    case 'star':
    case 'unary':
    case 'incDec':
      return visit(node.operand);
    case 'call':
      visit(node.callee);
      for (const arg of node.args) visit(arg);
      return;
    case 'binary':
      visit(node.left);
      return visit(node.right);
    case 'block':
      for (const statement of node.statements) visit(statement);
      return;
    case 'assign':
      for (const target of node.left) visit(target);
      for (const value of node.right) visit(value);
      return;
    case 'expr':
      return visit(node.expr);
    case 'if':
      if (node.init) visit(node.init);
      visit(node.condition);
      visit(node.then);
      if (node.otherwise) visit(node.otherwise);
      return;
    case 'return':
      for (const result of node.results) visit(result);
      return;
    case 'composite':
      if (node.type) visit(node.type);
      for (const { key, value } of node.elements) {
        if (key) visit(key);
        visit(value);
      }
      return;
    case 'index':
      visit(node.operand);
      for (const index of node.indices) visit(index);
      return;
    case 'slice':
      visit(node.operand);
      for (const bound of node.bounds) visit(bound);
      return;
    case 'assertion':
      visit(node.operand);
      return visit(node.type);
    case 'funcLit':
      visit(node.type);
      return visit(node.body);
    case 'arrayType':
      if (node.length) visit(node.length);
      return visit(node.element);
    case 'sliceType':
    case 'chanType':
      return visit(node.element);
    case 'mapType':
      visit(node.key);
      return visit(node.element);
    case 'structType':
      return visitGroups(node.fields, visit);
    case 'interfaceType':
      return visitGroups(node.members, visit);
    case 'funcType':
      visitGroups(node.params, visit);
      return visitGroups(node.results, visit);
    case 'send':
      visit(node.channel);
      return visit(node.value);
    case 'go':
    case 'defer':
      return visit(node.call);
    case 'labeled':
      if (node.body) visit(node.body);
      return;
    case 'for':
      if (node.init) visit(node.init);
      if (node.condition) visit(node.condition);
      if (node.post) visit(node.post);
      return visit(node.body);
    case 'range':
      for (const target of node.left) visit(target);
      visit(node.operand);
      return visit(node.body);
    case 'switch':
    case 'typeSwitch':
      if (node.init) visit(node.init);
      if (node.kind === 'typeSwitch') {
        if (node.binding) visit(node.binding);
        visit(node.operand);
      } else if (node.tag) visit(node.tag);
      for (const clause of node.clauses) {
        for (const value of clause.values) visit(value);
        for (const statement of clause.body) visit(statement);
      }
      return;
    case 'select':
      for (const clause of node.clauses) {
        if (clause.communication) visit(clause.communication);
        for (const statement of clause.body) visit(statement);
      }
      return;
    case 'var':
    case 'const':
      for (const name of node.names) visit(name);
      if (node.type) visit(node.type);
      for (const value of node.values) visit(value);
      return;
    case 'typeDecl':
      visit(node.name);
      visitGroups(node.typeParams, visit);
      return visit(node.type);
    case 'funcDecl':
      if (node.receiver) visitGroups([node.receiver], visit);
      visit(node.name);
      visitGroups(node.typeParams, visit);
      visit(node.type);
      if (node.body) visit(node.body);
      return;
  }
}

/** Calls `enter` on the node and all beneath it, parents first. Returning false skips a node's children. */
export function walk(node: Node, enter: (node: Node) => boolean | void): void {
  const visit = (child: Node): void => {
    if (enter(child) !== false) forEachChild(child, visit);
  };
  visit(node);
}

export function unparen(expr: Expr): Expr {
  let inner = expr;
  while (inner.kind === 'paren') inner = inner.operand;
  return inner;
}
