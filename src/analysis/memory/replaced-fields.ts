// The heap ignores the order of statements, so a copy's field would always seem to share the original's memory:
//
//   c := *r
//   c.tags = make([]string, len(r.tags))
//   copy(c.tags, r.tags)
//
// As long as nothing can point into c, the field holds only what is assigned from the second line to the end of that
// line's block. Each such stretch gets a region of its own.

import type { Program } from '../../go/program.js';
import type { Expr, Node, Stmt } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { unparen, walk } from '../../go/walk.js';
import { encloses, functionOf, parametersOf, walkOwn, type Body } from '../code/bodies.js';
import { append } from '../code/collections.js';
import { assignedBy, underlyingOf, variableOf } from '../code/expressions.js';
import { localRegion, type Region } from './regions.js';

const byBody = new WeakMap<Body, Map<Expr, Region[]>>();

/** The regions of the stretches that the field is named in, innermost last. */
export function stretchesAround(program: Program, body: Body, field: Expr): Region[] | undefined {
  const stretches = byBody.get(body) ?? new StretchFinder(program, body).find();
  byBody.set(body, stretches);
  return stretches.get(field);
}

class StretchFinder {
  private readonly stretches = new Map<Expr, Region[]>();

  constructor(
    private readonly program: Program,
    private readonly body: Body,
  ) {}

  find(): Map<Expr, Region[]> {
    const { body } = this;
    const owners = new Set<Variable | undefined>();
    const blocks: Stmt[][] = [];
    walkOwn(body, (node) => {
      if (node.kind === 'assign') for (const target of node.left) owners.add(this.ownerOf(target));
      for (const block of blocksOf(node)) blocks.push(block);
    });
    const { receiver, params } = parametersOf(body);
    for (const param of [receiver, ...params]) {
      if (param && owners.has(param)) this.follow(param, functionOf(body)?.body?.statements ?? []);
    }
    for (const block of blocks) {
      block.forEach((statement, i) => {
        for (const name of statement.kind === 'assign' || statement.kind === 'var' ? assignedBy(body, statement) : []) {
          const variable = variableOf(body, name);
          if (variable?.site.node === name && owners.has(variable)) this.follow(variable, block.slice(i + 1));
        }
      });
    }
    return this.stretches;
  }

  /** `c` for `c.f`, where c is a struct and f a slice, map or pointer of its own. */
  private ownerOf(expr: Expr): Variable | undefined {
    const { program, body } = this;
    if (expr.kind !== 'selector' || expr.operand.kind !== 'ident') return undefined;
    const isReference = ['slice', 'map', 'pointer'].includes(underlyingOf(program, body, expr).kind);
    const isDirect =
      body.info.memberOf(expr)?.path.length === 0 && underlyingOf(program, body, expr.operand).kind === 'struct';
    return isReference && isDirect ? variableOf(body, expr.operand) : undefined;
  }

  /** `scope` is what follows the variable's declaration. */
  private follow(variable: Variable, scope: Stmt[]): void {
    const end = scope.findIndex((statement) => this.losesTrack(variable, statement));
    const statements = end < 0 ? scope : scope.slice(0, end);
    const mentions = new Map<Variable | undefined, Expr[]>();
    const replacements: { target: Expr; stretch: { start: number; end: number } }[] = [];
    const scan = (block: Stmt[]): void => {
      for (const statement of block) {
        const stretch = { start: statement.end, end: block.at(-1)?.end ?? statement.end };
        for (const target of statement.kind === 'assign' ? statement.left : [])
          if (this.ownerOf(target) === variable) replacements.push({ target, stretch });
      }
    };
    scan(statements);
    for (const statement of statements) {
      walk(statement, (node) => {
        blocksOf(node).forEach(scan);
        if (node.kind === 'selector' && this.ownerOf(node) === variable)
          append(mentions, variableOf(this.body, node), node);
      });
    }
    for (const { target, stretch } of replacements.sort((a, b) => a.target.start - b.target.start)) {
      for (const mention of mentions.get(variableOf(this.body, target)) ?? []) {
        if (mention === target || encloses(stretch, mention))
          append(this.stretches, mention, localRegion(target, 'stretch'));
      }
    }
  }

  /** Whether the statement lets a field change other than by `c.f = x`, or lets a goto skip such an assignment. */
  private losesTrack(variable: Variable, statement: Stmt): boolean {
    const { body } = this;
    const isWhole = (expr: Node): boolean => expr.kind === 'ident' && variableOf(body, expr) === variable;
    const isWholeOrField = (expr: Expr): boolean => {
      const inner = unparen(expr);
      return isWhole(inner.kind === 'selector' ? unparen(inner.operand) : inner);
    };
    let literalEnd = 0;
    const loses = (node: Node): boolean => {
      if (node.kind === 'funcLit') literalEnd = Math.max(literalEnd, node.end);
      if (node.kind === 'labeled' || (isWhole(node) && node.start < literalEnd)) return true;
      if (node.kind === 'unary') return node.op === '&' && isWholeOrField(node.operand);
      if (node.kind === 'selector') return body.info.memberOf(node)?.kind !== 'field' && isWholeOrField(node.operand);
      const isPlain = (target: Expr): boolean => target.kind === 'selector' && isWhole(target.operand);
      return assignedBy(body, node).some((target) => isWholeOrField(target) && !isPlain(target));
    };
    let lost = false;
    walk(statement, (node) => !(lost ||= loses(node)));
    return lost;
  }
}

function blocksOf(node: Node): Stmt[][] {
  if (node.kind === 'block') return [node.statements];
  return 'clauses' in node ? node.clauses.map(({ body }) => body) : [];
}
