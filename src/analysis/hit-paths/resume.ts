// Where too much follows the unlock to copy it, a hit skips the original section instead, and resumes after it. The
// original then stands in an `if`, so the variables that outlive it have to be declared in front.

import type { Assign, Expr, Node, Stmt } from '../../go/syntax.js';
import type { Variable } from '../../go/types.js';
import { encloses, type Body } from '../code/bodies.js';
import { variableOf } from '../code/expressions.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { Span } from '../model.js';
import { declaredBy, everyNodeOf, identifiersOf } from './locals.js';

export interface Resumption {
  /** The section's last unlock, in the same block as its lock. */
  unlock: Stmt;
  /** Declared in front of the copy, in the order of the source. */
  hoisted: Variable[];
  /** The `:=` statements that become `=`. */
  converted: Assign[];
  /** Variables that the code after the unlock names. */
  usedLater: ReadonlySet<Variable>;
}

/**
 * @param after the statements that follow the lock in its block
 * @param copies hit paths that are already there. One that declares variables has hoisted them.
 */
export function resumptionOf(
  body: Body,
  after: Stmt[],
  releases: ReadonlySet<Node>,
  copies: Span[],
): { resumption: Resumption; statements: Stmt[] } | undefined {
  const end = after.findIndex((statement) => releases.has(statement));
  const [unlock, inside] = [after[end], after.slice(0, end)];
  if (!unlock) return undefined;
  const named = (statements: Stmt[]): Variable[] =>
    identifiersOf(statements).flatMap((name) => variableOf(body, name) ?? []);
  const usedLater = new Set(named(after.slice(end + 1)));
  const section = { start: inside[0]?.start ?? unlock.start, end: unlock.start };
  const isOwn = ({ site }: Variable): boolean => site.file === body.file && encloses(section, site.node);

  const hoisted = new Set(
    named(inside).filter(({ site }) => site.file === body.file && copies.some((copy) => encloses(copy, site.node))),
  );
  const converted: Assign[] = [];
  for (const statement of inside) {
    const names = declaredBy(statement).filter((name) => name.kind !== 'ident' || name.name !== '_');
    const variables = names.flatMap((name) => variableOf(body, name) ?? []);
    if (variables.length < names.length) return undefined;
    if (variables.every((each) => isOwn(each) && !usedLater.has(each) && !hoisted.has(each))) continue;
    if (statement.kind !== 'assign') return undefined;
    converted.push(statement);
    for (const variable of variables) if (encloses(statement, variable.site.node)) hoisted.add(variable);
  }
  // Declared earlier than before, a variable must not hide another of its name.
  const hides = identifiersOf(inside).some((name) =>
    [...hoisted].some(
      (each) =>
        each.name === name.name && name.start < endOfDeclaration(each, converted) && variableOf(body, name) !== each,
    ),
  );
  if (hides || converted.some(({ right }) => mayChangeType(body, right))) return undefined;

  const statements = inside.map((each) =>
    each.kind === 'assign' && converted.includes(each) ? { ...each, op: '=' } : each,
  );
  const inOrder = [...hoisted].sort((a, b) => a.site.node.start - b.site.node.start);
  return { resumption: { unlock, hoisted: inOrder, converted, usedLater }, statements };
}

/** A variable that is declared in front has its type written out, and that has to be right on every platform. */
function mayChangeType(body: Body, values: Expr[]): boolean {
  return everyNodeOf(values).some(
    (node) => ['ident', 'selector', 'index', 'call'].includes(node.kind) && dependsOnPlatform(body, node as Expr),
  );
}

function endOfDeclaration({ site }: Variable, converted: Assign[]): number {
  return converted.find((statement) => encloses(statement, site.node))?.end ?? 0;
}
