// Every platform's files are analysed at once. Where a name means something else on another platform, the front end
// answers for one of them, so nothing derived from that name can be trusted.

import type { Expr } from '../../go/syntax.js';
import type { Body } from './bodies.js';

/** Whether the expression's type or meaning may differ between platforms. */
export function dependsOnPlatform({ info }: Body, start: Expr): boolean {
  if (info.shapeVaries(start)) return true;
  for (let expr: Expr | undefined = start; expr; expr = typeSource(expr)) {
    if (info.varies(expr)) return true;
    if (expr.kind === 'selector') break;
  }
  return false;
}

/** The part of an expression that its type comes from. */
function typeSource(expr: Expr): Expr | undefined {
  if (expr.kind === 'call') return expr.callee;
  if (expr.kind === 'composite' || expr.kind === 'assertion') return expr.type;
  return 'operand' in expr ? expr.operand : undefined;
}
