import type { Binary, CompositeLit, Expr, FuncLit, Ident, Index, Selector, Slice, Unary } from '../syntax.js';
import type { Entity, Signature, Type } from '../types.js';
import { CallChecker } from './check-calls.js';
import { DeclaredType } from './entities.js';
import { stack, variations } from './lazy.js';
import { namesType, notedEntity, typeOfName } from './meanings.js';
import { lookupMember, typeOfMember } from './members.js';
import { substitute } from './substitute.js';
import { termsOf } from './underlying.js';
import {
  BYTE,
  INT,
  NO_TYPES,
  STRING,
  UNKNOWN,
  UNTYPED,
  commonType,
  isUntyped,
  pointerTo,
  sliceOf,
} from './universe.js';

const COMPARISONS = new Set(['==', '!=', '<', '<=', '>', '>=']);

export abstract class ExpressionChecker extends CallChecker {
  protected abstract funcLit(expr: FuncLit): Signature;

  expr(expr: Expr, hint?: Type): Type {
    if (expr.kind === 'ident') return this.ident(expr);
    if (expr.kind === 'literal') return UNTYPED[expr.type];
    let type: Type;
    const { count } = variations;
    stack.depth++;
    switch (expr.kind) {
      case 'selector':
        type = this.selector(expr);
        break;
      case 'call':
        type = this.call(expr);
        break;
      case 'binary':
        type = this.binary(expr);
        break;
      case 'composite':
        type = this.composite(expr, hint);
        break;
      case 'unary':
        type = this.unary(expr);
        break;
      case 'star': {
        const operand = this.expr(expr.operand);
        type = namesType(expr.operand) ? pointerTo(operand) : this.elementOfKind(operand, 'pointer');
        break;
      }
      case 'index':
        type = this.index(expr);
        break;
      case 'paren':
        type = this.expr(expr.operand);
        break;
      case 'slice':
        type = this.slice(expr);
        break;
      case 'assertion':
        this.unrelated(expr.operand);
        type = this.expr(expr.type);
        break;
      case 'funcLit':
        type = this.funcLit(expr);
        break;
      case 'sliceType':
        type = sliceOf(this.expr(expr.element));
        break;
      case 'arrayType': {
        const { length } = expr;
        if (length) this.aside(() => this.expr(length));
        type = { kind: 'array', element: this.expr(expr.element) };
        break;
      }
      case 'mapType':
        type = { kind: 'map', key: this.expr(expr.key), element: this.expr(expr.element) };
        break;
      case 'chanType':
        type = { kind: 'chan', element: this.expr(expr.element) };
        break;
      case 'funcType':
        type = this.signature(expr);
        break;
      case 'structType':
        type = this.struct(expr);
        break;
      case 'interfaceType':
        type = this.interface(expr);
        break;
    }
    stack.depth--;
    if (variations.count !== count) this.scope.varying.add(expr);
    expr.meaning = type;
    return type;
  }

  /** Checks an operand whose type has no bearing on the result's. */
  private unrelated(expr: Expr): void {
    const { count } = variations;
    this.expr(expr);
    variations.count = count;
  }

  protected elementOfKind(type: Type, kind: 'pointer' | 'chan'): Type {
    const shape = this.underlying(type);
    return shape.kind === kind ? shape.element : UNKNOWN;
  }

  private ident(ident: Ident): Type {
    const { count } = variations;
    // A blank has a meaning only where a receiver has just declared it as a type parameter.
    const entity = ident.name === '_' ? notedEntity(ident) : this.resolve(ident.name);
    ident.meaning = entity;
    const type = typeOfName(entity);
    if (variations.count !== count) this.scope.varying.add(ident);
    const traced = this.traced(entity, ident);
    if (traced) this.scope.identTypes.set(ident, traced);
    return traced ?? type;
  }

  private traced(entity: Entity | undefined, node: Expr): Type | undefined {
    if (!(entity instanceof DeclaredType) || entity.isAlias || !this.scope.surroundings.isTraced(entity))
      return undefined;
    return { kind: 'named', decl: entity, args: NO_TYPES, origin: { pkg: this.file.pkg, file: this.file, node } };
  }

  private selector(selector: Selector): Type {
    const { operand, name } = selector;
    const operandType = this.expr(operand);
    const qualifier = operand.kind === 'ident' ? notedEntity(operand) : undefined;
    let type: Type;
    if (qualifier?.kind === 'import') {
      const entity = this.scope.resolveIn(qualifier, name.name);
      name.meaning = entity;
      type = this.traced(entity, selector) ?? typeOfName(entity);
    } else {
      const member = lookupMember(operandType, name.name, this.file.pkg, this.file);
      name.meaning = member;
      type = member ? typeOfMember(member) : UNKNOWN;
      if (type.kind === 'signature' && namesType(operand)) type = { ...type, params: [operandType, ...type.params] };
    }
    return type;
  }

  private unary({ op, operand }: Unary): Type {
    const type = this.expr(operand);
    return op === '&' ? pointerTo(type) : op === '<-' ? this.elementOfKind(type, 'chan') : type;
  }

  private binary({ op, left, right }: Binary): Type {
    const { count } = variations;
    const a = this.expr(left);
    const b = this.expr(right);
    if (op === '<<' || op === '>>') return isUntyped(a) && a !== UNTYPED.rune ? UNTYPED.int : a;
    if (!COMPARISONS.has(op)) return commonType(a, b);
    variations.count = count;
    return UNTYPED.bool;
  }

  /** The underlying type for indexing, slicing and ranging: a pointer to an array acts as the array. */
  protected sequenceShape(type: Type): Type {
    const core = this.underlying(type);
    const shape = core.kind === 'typeParam' ? (termsOf(core, this.file)?.[0] ?? UNKNOWN) : core;
    return shape.kind === 'pointer' ? this.underlying(shape.element) : shape;
  }

  private index(expr: Index): Type {
    const operand = this.expr(expr.operand);
    const entity = notedEntity(expr.operand);
    if (entity instanceof DeclaredType) {
      const args = expr.indices.map((index) => this.expr(index));
      if (entity.isAlias) return substitute(operand, entity.typeParams, args);
      return operand.kind === 'named' ? { kind: 'named', decl: entity, args, origin: operand.origin } : UNKNOWN;
    }
    const isInstance = operand.kind === 'signature';
    for (const index of expr.indices) {
      if (isInstance) this.expr(index);
      else this.unrelated(index);
    }
    const generic = isInstance ? this.genericOf(expr) : undefined;
    if (generic) return this.instantiateFor(generic, undefined);
    const shape = this.sequenceShape(operand);
    return shape.kind === 'basic' ? BYTE : 'element' in shape ? shape.element : UNKNOWN;
  }

  private slice({ operand, bounds }: Slice): Type {
    const type = this.expr(operand);
    for (const bound of bounds) this.unrelated(bound);
    const shape = this.sequenceShape(type);
    if (shape.kind === 'array') return sliceOf(shape.element);
    return isUntyped(type) ? STRING : shape.kind === 'unknown' ? UNKNOWN : type;
  }

  private composite(literal: CompositeLit, hint: Type | undefined): Type {
    const type = literal.type ? this.expr(literal.type) : (hint ?? UNKNOWN);
    if (this.backlog) this.backlog.push(() => this.elements(literal, type));
    else {
      const { count } = variations;
      this.elements(literal, type);
      variations.count = count;
    }
    return type;
  }

  private elements({ elements }: CompositeLit, type: Type): void {
    const core = this.underlying(type);
    const shape = core.kind === 'pointer' ? this.underlying(core.element) : core;
    let position = 0;
    for (const { key, value } of elements) {
      let target: Type | undefined;
      if (shape.kind === 'struct') {
        const field =
          key?.kind === 'ident' ? this.fieldKey(key, core.kind === 'pointer' ? core.element : type) : undefined;
        target = key ? field : shape.fields[position++]?.type;
      } else if ('element' in shape) {
        if (key) this.value(key, shape.kind === 'map' ? shape.key : INT);
        target = shape.element;
      } else if (key) this.keyOfUnknownType(key);
      this.value(value, target);
    }
  }

  private fieldKey(key: Ident, type: Type): Type | undefined {
    const { count } = variations;
    const member = lookupMember(
      type.kind === 'typeParam' ? this.underlying(type) : type,
      key.name,
      this.file.pkg,
      this.file,
    );
    if (member?.kind !== 'field') return undefined;
    const { variable, type: fieldType } = member.field;
    key.meaning = variable;
    if (fieldType !== variable.type) this.scope.identTypes.set(key, fieldType);
    if (variations.count !== count) this.scope.varying.add(key);
    return fieldType;
  }

  /** A name here may be a field's or a value's. It is taken for a variable if it can be one, so that no use of one is missed. */
  private keyOfUnknownType(key: Expr): void {
    if (key.kind !== 'ident' || this.resolve(key.name)?.kind === 'variable') this.expr(key);
  }
}
