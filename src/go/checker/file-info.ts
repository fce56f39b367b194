import type { CallTarget, FileInfo, Member, Parameters } from '../program.js';
import type { Call, CaseClause, Expr, FuncDecl, FuncLit, Ident, Selector } from '../syntax.js';
import type { Entity, Type, Variable } from '../types.js';
import { unparen } from '../walk.js';
import { DeclaredFunc } from './entities.js';
import type { FileScope } from './file-scope.js';
import { variations } from './lazy.js';
import { namesType, notedEntity, notedMember, notedType, withoutTypeArguments } from './meanings.js';
import type { PackageScope } from './package-scope.js';
import { underlying } from './underlying.js';
import { NO_TYPES } from './universe.js';

export class CheckedFile implements FileInfo {
  /** The span of the declaration that was last asked about. */
  private start = 0;
  private end = 0;

  constructor(
    private readonly scope: FileScope,
    private readonly packageScope: PackageScope,
  ) {}

  typeOf(expr: Expr): Type {
    this.complete(expr.start);
    return notedType(expr, this.scope);
  }

  isType(expr: Expr): boolean {
    this.complete(expr.start);
    return namesType(expr);
  }

  entityOf(expr: Ident | Selector): Entity | undefined {
    this.complete(expr.start);
    return notedEntity(expr);
  }

  memberOf(selector: Selector): Member | undefined {
    this.complete(selector.start);
    return notedMember(selector);
  }

  parametersOf(func: FuncDecl | FuncLit): Parameters {
    // A declared function's parameters are known without its body.
    if (func.kind === 'funcDecl' && func.name.meaning instanceof DeclaredFunc)
      return func.name.meaning.header.get().parameters;
    this.complete(func.start);
    return this.scope.parameters.get(func) ?? { params: [], results: [] };
  }

  bindingOf(clause: CaseClause): Variable | undefined {
    this.complete(clause.start);
    return this.scope.bindings.get(clause);
  }

  varies(expr: Expr): boolean {
    this.complete(expr.start);
    return this.scope.varying.has(expr);
  }

  shapeVaries(expr: Expr): boolean {
    const type = this.typeOf(expr);
    const base = type.kind === 'pointer' ? type.element : type;
    if (base.kind !== 'named' && base.kind !== 'typeParam') return false;
    const { count } = variations;
    underlying(base, this.scope.file);
    return variations.count !== count;
  }

  targetOf(call: Call): CallTarget {
    const type = this.typeOf(call.callee);
    if (namesType(call.callee)) return { kind: 'conversion', type };
    const callee = withoutTypeArguments(call.callee);
    const entity = notedEntity(callee);
    if (entity?.kind === 'builtin') return { kind: 'builtin', name: entity.name };
    if (callee.kind === 'selector') {
      const qualifier = notedEntity(callee.operand);
      if (qualifier?.kind === 'import' && qualifier.path === 'C') return { kind: 'cgo' };
      const member = notedMember(callee);
      if (member && member.kind !== 'field') return this.methodTarget(call, callee, member);
    }
    const signature = underlying(type, this.scope.file);
    if (signature.kind !== 'signature') return { kind: 'unknown' };
    return entity?.kind === 'func' ? { kind: 'function', func: entity, signature } : { kind: 'value', signature };
  }

  typeArgumentsOf(name: Ident | Selector): Type[] {
    this.complete(name.start);
    return this.scope.typeArguments.get(name) ?? NO_TYPES;
  }

  private methodTarget(call: Call, callee: Selector, found: Exclude<Member, { kind: 'field' }>): CallTarget {
    const member = this.instanceOf(callee, found);
    if (!namesType(callee.operand)) return { kind: 'method', member, receiver: callee.operand, args: call.args };
    const [receiver, ...args] = call.args;
    // In `T.m(pair())` the receiver is no expression of its own.
    const isPacked = receiver && unparen(receiver).kind === 'call' && this.typeOf(receiver).kind === 'tuple';
    if (receiver && !isPacked) return { kind: 'method', member, receiver, args };
    const signature = this.typeOf(callee);
    return signature.kind === 'signature' ? { kind: 'value', signature } : { kind: 'unknown' };
  }

  /** A generic method, with its type arguments put in. */
  private instanceOf<M extends Exclude<Member, { kind: 'field' }>>(callee: Selector, member: M): M {
    const instance = this.scope.typeArguments.has(callee) ? this.typeOf(callee) : undefined;
    if (instance?.kind !== 'signature') return member;
    return { ...member, signature: { ...instance, params: instance.params.slice(namesType(callee.operand) ? 1 : 0) } };
  }

  /** It takes an offset, because reading one from every kind of node in one place is slow. */
  private complete(start: number): void {
    if (start >= this.start && start < this.end) return;
    const declaration = this.scope.file.declarationAt(start);
    if (!declaration) return;
    this.packageScope.check(declaration)?.complete();
    ({ start: this.start, end: this.end } = declaration.outline);
  }
}
