// Functions whose only job is one lock operation. A call of one counts as that operation. These are recognised:
//
//   func (c *cache) lock()   { c.mu.Lock() }
//   func unlock()            { mu.Unlock() }
//   func (g *guard) RLock()  { if g.rw != nil { g.rw.RLock() } }
//   func (g *guard) RUnlock() { if g.off { return }; g.rw.RUnlock() }
//
// So are the twins that a patch writes for them, which pass a token. A wrapper of a wrapper is not.

import type { Program } from '../../go/program.js';
import type { Call, Expr, FuncDecl, Stmt } from '../../go/syntax.js';
import type { Field, Func, Package, Variable } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { Bodies, parametersOf, type Body } from '../code/bodies.js';
import { variableOf } from '../code/expressions.js';
import {
  directLockCallOf,
  isRuntime,
  registerWrapper,
  releases,
  type LockCall,
  type WrapperSwitch,
  type Wrapper,
} from '../code/lock-calls.js';
import { sourceOf } from '../code/places.js';
import { dependsOnPlatform } from '../code/platforms.js';

/** Spares the type checker every longer function. */
const LONGEST_WRAPPER = 1000;

/** Has to run before anything asks for the program's lock calls. */
export function findWrappers(program: Program): Wrapper[] {
  const bodies = new Bodies(program);
  const packages = new Set<Package>(
    program.packages.flatMap((pkg) => [pkg, ...program.importsOf(pkg).filter(({ module }) => module)]),
  );
  const found: Wrapper[] = [];
  for (const pkg of [...packages].filter((each) => !isRuntime(each))) {
    for (const file of pkg.files.filter(({ text }) => /Lock|Unlock/.test(text))) {
      for (const decl of file.decls) {
        if (decl.kind !== 'funcDecl' || decl.end - decl.start > LONGEST_WRAPPER || decl.typeParams.length > 0) continue;
        const form = formOf(decl.body?.statements ?? []);
        const wrapper = form && wrapperOf(bodies.ofDecl(pkg, file, decl), decl, form);
        if (wrapper) found.push(registerWrapper(wrapper));
      }
    }
  }
  return found;
}

interface Form {
  call: Call;
  condition?: Expr;
  /** The condition leads to a return, not to the call. */
  skips?: boolean;
}

function formOf(statements: Stmt[]): Form | undefined {
  const [first, second, ...more] = statements;
  if (!first || more.length > 0) return undefined;
  if (first.kind !== 'if') {
    const call = second ? undefined : callIn(first);
    return call && { call };
  }
  const [inner, ...rest] = first.then.statements;
  if (first.init || first.otherwise || !inner || rest.length > 0) return undefined;
  const skips = returnsNothing(inner);
  const call = skips ? second && callIn(second) : !second || returnsNothing(second) ? callIn(inner) : undefined;
  return call && { call, condition: first.condition, skips };
}

function callIn(statement: Stmt): Call | undefined {
  const [value, ...others] =
    statement.kind === 'expr' ? [statement.expr] : statement.kind === 'return' ? statement.results : [];
  const isLock =
    value?.kind === 'call' && value.callee.kind === 'selector' && /(Lock|Unlock)$/.test(value.callee.name.name);
  return isLock && others.length === 0 ? value : undefined;
}

/** `return`, or `return optilib.Token{}`. */
function returnsNothing(statement: Stmt): boolean {
  return (
    statement.kind === 'return' &&
    statement.results.every((each) => each.kind === 'composite' && each.elements.length === 0)
  );
}

function wrapperOf(body: Body, decl: FuncDecl, { call, condition, skips = false }: Form): Wrapper | undefined {
  const func = body.info.entityOf(decl.name);
  const inner = directLockCallOf(body, call);
  if (func?.kind !== 'func' || func.variants || !inner || inner.viaType || inner.op.startsWith('Try')) return undefined;
  if (inner.elided === 'optiLock' || dependsOnPlatform(body, call.callee) || !passesOnlyItsToken(body, func, inner))
    return undefined;

  const place = placeOf(body, inner.receiver);
  // A wrapper that is given a copy of the mutex locks only that copy.
  const isCopy =
    func.owner &&
    !func.pointerReceiver &&
    ![...(place?.fields ?? []), ...inner.path].some(({ type }) => type.kind === 'pointer');
  const test = condition && switchOf(body, condition, skips);
  if (!place || isCopy || (condition && !test)) return undefined;
  return { func, body, inner, fields: [...place.fields, ...inner.path], switch: test };
}

function passesOnlyItsToken(body: Body, { signature }: Func, { elided, op, handle }: LockCall): boolean {
  const [params, results] = [signature.params.length, signature.results.length];
  if (!elided) return params + results === 0;
  if (!releases(op)) return params === 0 && results === 1;
  return (
    params === 1 && results === 0 && handle !== undefined && variableOf(body, handle) === parametersOf(body).params[0]
  );
}

/** A chain of fields that starts at the receiver in a method, and at a global in a function. */
function placeOf(body: Body, expr: Expr): { root: Variable; fields: Field[] } | undefined {
  const inner = unparen(expr);
  const member = inner.kind === 'selector' ? body.info.memberOf(inner) : undefined;
  if (inner.kind === 'selector' && member) {
    const start = placeOf(body, inner.operand);
    return start && member.kind === 'field'
      ? { ...start, fields: [...start.fields, ...member.path, member.field] }
      : undefined;
  }
  const root = inner.kind === 'ident' || inner.kind === 'selector' ? variableOf(body, inner) : undefined;
  const { receiver } = parametersOf(body);
  return root && (receiver ? root === receiver : root.role === 'global') ? { root, fields: [] } : undefined;
}

/** The condition may compare such places with constants, and do nothing else. */
function switchOf(body: Body, condition: Expr, skips: boolean): WrapperSwitch | undefined {
  const variables: Variable[] = [];
  const keyOf = (node: Expr): string | undefined => {
    if (node.kind === 'paren') return keyOf(node.operand);
    if (node.kind === 'literal') return sourceOf(body, node);
    if (node.kind === 'unary' || node.kind === 'binary') {
      const parts = (node.kind === 'unary' ? [node.operand] : [node.left, node.right]).map(keyOf);
      const isTest = ['!', '==', '!=', '&&', '||'].includes(node.op) && !parts.includes(undefined);
      return isTest ? `${node.op}(${parts.join()})` : undefined;
    }
    const entity = node.kind === 'ident' ? body.info.entityOf(node) : undefined;
    if (entity?.kind === 'constant' || entity?.kind === 'builtin') return entity.name;
    const place = placeOf(body, node);
    if (!place) return undefined;
    const way = [
      ...(place.root.role === 'global' ? [place.root] : []),
      ...place.fields.map(({ variable }) => variable),
    ];
    variables.push(...way);
    return way.map(({ name, site }) => `${name}@${site.file.path}:${site.node.start}`).join('.') || 'receiver';
  };
  const key = keyOf(condition);
  return key === undefined ? undefined : { condition, skips, variables, key: `${skips ? 'unless' : 'if'} ${key}` };
}
