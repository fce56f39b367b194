// The unit of every analysis: one function, function literal or package-level initialiser.

import type { FileInfo, Parameters, Program } from '../../go/program.js';
import type { Decl, FuncDecl, FuncLit, Node } from '../../go/syntax.js';
import type { Func, GoFile, Package, Variable } from '../../go/types.js';
import { forEachChild, unparen } from '../../go/walk.js';

export interface Body {
  node: Decl | FuncLit;
  pkg: Package;
  file: GoFile;
  info: FileInfo;
  /** `(*cache).Get`, or `New.func1`. */
  name: string;
  /** What encloses a function literal. */
  parent?: Body;
  /**
   * Set on a dispatch, which stands for the many functions that one dynamic call may run. Its effects are a call of
   * each, and its other fields are those of the first.
   */
  alternatives?: Body[];
}

const NO_BODIES: Body[] = [];

/** Hands out one `Body` for each declaration and literal, so that they compare by identity. */
export class Bodies {
  private readonly known = new Map<Node, Body>();
  private readonly literals = new Map<Body, Body[]>();

  constructor(private readonly program: Program) {}

  ofDecl(pkg: Package, file: GoFile, node: Decl): Body {
    let body = this.known.get(node);
    if (!body) {
      const name = node.kind === 'funcDecl' ? functionName(node) : 'init';
      body = { node, pkg, file, info: this.program.infoOf(file), name };
      this.known.set(node, body);
    }
    return body;
  }

  /** In the order of the source, but that a function comes before its literals. */
  ofPackage(pkg: Package): Body[] {
    const all: Body[] = [];
    for (const file of pkg.files)
      for (const decl of file.decls) for (const body of this.family(this.ofDecl(pkg, file, decl))) all.push(body);
    return all;
  }

  ofFunc({ site }: Func): Body {
    return this.ofDecl(site.pkg, site.file, site.node);
  }

  /** `parent` is the body that the literal stands directly in. */
  ofLiteral(parent: Body, node: FuncLit): Body {
    this.literalsIn(parent);
    const body = this.known.get(node);
    if (!body) throw new Error(`A function literal is not part of ${parent.name}`);
    return body;
  }

  /** The body and every literal in it, outermost first. */
  family(body: Body): Body[] {
    const all = [body];
    for (const member of all) for (const literal of this.literalsIn(member)) all.push(literal);
    return all;
  }

  private literalsIn(parent: Body): Body[] {
    const cached = this.literals.get(parent);
    if (cached) return cached;
    // Most bodies have no literal, and their text shows that without a walk.
    if (!parent.file.text.slice(parent.node.start + 1, parent.node.end).includes('func')) return NO_BODIES;
    const found: Body[] = [];
    walkOwn(parent, (node) => {
      if (node.kind !== 'funcLit') return;
      const name = `${parent.name}.${parent.parent ? '' : 'func'}${found.length + 1}`;
      const body = { ...parent, node, name, parent };
      this.known.set(node, body);
      found.push(body);
    });
    this.literals.set(parent, found);
    return found;
  }
}

function functionName({ name, receiver }: FuncDecl): string {
  if (!receiver) return name.name;
  const written = unparen(receiver.type);
  const generic = written.kind === 'star' ? unparen(written.operand) : written;
  const base = generic.kind === 'index' ? generic.operand : generic;
  const owner = base.kind === 'ident' ? base.name : '?';
  return written.kind === 'star' ? `(*${owner}).${name.name}` : `${owner}.${name.name}`;
}

/** The name as seen from package `from`: `(*list.List).MoveToFront` outside package list. */
export function qualifiedName(body: Body, from: Package): string {
  if (body.pkg === from || body.alternatives) return body.name;
  return body.name.startsWith('(*') ? `(*${body.pkg.name}.${body.name.slice(2)}` : `${body.pkg.name}.${body.name}`;
}

export function functionOf({ node }: Body): FuncDecl | FuncLit | undefined {
  return node.kind === 'funcDecl' || node.kind === 'funcLit' ? node : undefined;
}

export function parametersOf(body: Body): Parameters {
  const func = functionOf(body);
  return func ? body.info.parametersOf(func) : { params: [], results: [] };
}

export function outermost(body: Body): Body {
  let top = body;
  while (top.parent) top = top.parent;
  return top;
}

/** Whether each run of the body has its own copy of the variable. */
export function declares(body: Body, variable: Variable): boolean {
  if (variable.role === 'global' || variable.role === 'field') return false;
  return variable.site.file === body.file && encloses(body.node, variable.site.node);
}

export function encloses(outer: Pick<Node, 'start' | 'end'>, inner: Pick<Node, 'start' | 'end'>): boolean {
  return outer.start <= inner.start && inner.end <= outer.end;
}

export function ownNodesOf(body: Body): Node[] {
  const nodes: Node[] = [];
  walkOwn(body, (node) => nodes.push(node));
  return nodes;
}

/** Visits what the body itself holds: its function literals, but nothing inside them. */
export function walkOwn(body: Body, visit: (node: Node) => void): void {
  const enter = (node: Node): void => {
    visit(node);
    const { kind } = node;
    if (kind !== 'ident' && kind !== 'literal' && kind !== 'funcLit') forEachChild(node, enter);
  };
  if (body.node.kind === 'funcLit') forEachChild(body.node, enter);
  else enter(body.node);
}
