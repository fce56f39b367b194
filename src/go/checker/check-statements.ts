import type { Parameters } from '../program.js';
import type { Assign, Block, Expr, FuncDecl, FuncLit, Ident, Range, Stmt, TypeSwitch, ValueDecl } from '../syntax.js';
import type { Entity, Signature, Type, Variable } from '../types.js';
import { unparen } from '../walk.js';
import { ExpressionChecker } from './check-expressions.js';
import {
  DeclaredConstant,
  DeclaredType,
  DeclaredVariable,
  read,
  remembering,
  typeParametersOf,
  type DeclaredFunc,
  type FuncHeader,
  type TypeSource,
} from './entities.js';
import { variations } from './lazy.js';
import { bounded } from './substitute.js';
import { BOOL, INT, NO_TYPES, RUNE, UNKNOWN, defaultType } from './universe.js';

const variableType = (type: Type): Type =>
  type.kind === 'nil' || type.kind === 'tuple' ? UNKNOWN : bounded(defaultType(type));

export class Checker extends ExpressionChecker {
  private results: Type[] = NO_TYPES;
  /** Names declared from here on are in the innermost block. */
  private blockStart = 0;
  /** The types of the last line of constants that had values. */
  private repeated: TypeSource[] = [];

  header(func: DeclaredFunc): FuncHeader {
    const { node } = func.site;
    const typeNames: [string, Entity][] = [];
    const receivers: Variable[] = [];
    if (node.receiver) {
      for (const [index, name] of receiverTypeNames(node.receiver.type).entries()) {
        const entity = func.owner?.typeParams[index]?.entity;
        if (!entity || name.kind !== 'ident') continue;
        typeNames.push([name.name, entity]);
        this.declare(name, entity);
      }
    }
    const typeParams = typeParametersOf(node.typeParams);
    this.declareTypeParams(node.typeParams, typeParams);
    for (const param of typeParams) typeNames.push([param.name, param.entity]);
    const { count } = variations;
    if (node.receiver) this.variables([node.receiver], 'param', false, receivers);
    variations.count = count;
    const parameters: Parameters = { receiver: receivers[0], params: [], results: [] };
    this.scope.parameters.set(node, parameters);
    return { signature: this.signature(node.type, parameters), parameters, typeParams, typeNames };
  }

  body(node: FuncDecl | FuncLit, body: Block, { receiver, params, results }: Parameters): void {
    const [mark, outerResults, outerStart] = [this.openScope(), this.results, this.blockStart];
    const { count } = variations;
    for (const variable of [...(receiver ? [receiver] : []), ...params, ...results]) this.bind(variable.name, variable);
    this.results = results.map((result) => result.type);
    this.blockStart = node.start;
    for (const statement of body.statements) this.statement(statement);
    this.closeScope(mark);
    [this.results, this.blockStart, variations.count] = [outerResults, outerStart, count];
  }

  protected funcLit(literal: FuncLit): Signature {
    const parameters: Parameters = { receiver: undefined, params: [], results: [] };
    const signature = this.signature(literal.type, parameters);
    this.scope.parameters.set(literal, parameters);
    if (this.backlog) this.backlog.push(() => new Checker(this.scope).body(literal, literal.body, parameters));
    else this.body(literal, literal.body, parameters);
    return signature;
  }

  /** The types of the names of a `var` or `const` line. */
  valueTypes({ kind, names, type, values }: ValueDecl): TypeSource[] {
    if (!type) return this.assigned(values, names.length, kind === 'var' ? variableType : (constant) => constant);
    const source = this.isolated(() => this.expr(type));
    if (values.length > 0) this.aside(() => values.forEach((value) => this.value(value, read(source))));
    return names.map(() => source);
  }

  /** The types that `wanted` new names get from these values, which may be one call or one comma-ok expression. */
  private assigned(values: Expr[], wanted: number, settle: (type: Type) => Type): TypeSource[] {
    const sources: TypeSource[] = [];
    for (const value of values) {
      const { count } = variations;
      const type = this.expr(value);
      const varies = variations.count !== count;
      variations.count = count;
      if (values.length === wanted) sources.push(remembering(settle(type), varies));
      else if (type.kind === 'tuple') for (const part of type.types) sources.push(remembering(settle(part), varies));
      else if (unparen(value).kind !== 'call') sources.push(remembering(settle(type), varies), BOOL);
    }
    return sources;
  }

  private declareVariable(name: Ident, source: TypeSource | undefined): void {
    this.declare(name, new DeclaredVariable(name.name, 'local', this.file, name, source ?? UNKNOWN));
  }

  private block(statements: Stmt[], start: number): void {
    const mark = this.openScope();
    const outerStart = this.blockStart;
    this.blockStart = start;
    for (const statement of statements) this.statement(statement);
    this.blockStart = outerStart;
    this.closeScope(mark);
  }

  private statement(node: Stmt): void {
    switch (node.kind) {
      case 'assign':
        return this.assign(node);
      case 'expr':
        return void this.expr(node.expr);
      case 'return':
        for (let index = 0, result; (result = node.results[index]); index++) this.value(result, this.results[index]);
        return;
      case 'block':
        return this.block(node.statements, node.start);
      case 'incDec':
        return void this.expr(node.operand);
      case 'go':
      case 'defer':
        return void this.expr(node.call);
      case 'send':
        return void this.value(node.value, this.elementOfKind(this.expr(node.channel), 'chan'));
      case 'labeled':
        return node.body && this.statement(node.body);
      case 'branch':
        return;
      case 'var':
      case 'const':
        return this.valueDecl(node);
      case 'typeDecl': {
        const decl = new DeclaredType(this.file, node);
        this.declare(node.name, decl);
        const mark = this.openScope();
        this.defineType(decl);
        return this.closeScope(mark);
      }
      default:
        return this.scoped(node);
    }
  }

  /** The statements whose headers can declare names. */
  private scoped(node: Extract<Stmt, { kind: 'if' | 'for' | 'range' | 'switch' | 'typeSwitch' | 'select' }>): void {
    const mark = this.openScope();
    const outerStart = this.blockStart;
    this.blockStart = node.start;
    if (node.kind !== 'range' && node.kind !== 'select' && node.init) this.statement(node.init);
    switch (node.kind) {
      case 'if':
        this.expr(node.condition);
        this.block(node.then.statements, node.then.start);
        if (node.otherwise) this.statement(node.otherwise);
        break;
      case 'for':
        if (node.condition) this.expr(node.condition);
        if (node.post) this.statement(node.post);
        this.block(node.body.statements, node.body.start);
        break;
      case 'range':
        this.rangeHeader(node);
        this.block(node.body.statements, node.body.start);
        break;
      case 'switch':
        if (node.tag) this.expr(node.tag);
        for (const clause of node.clauses) {
          for (const value of clause.values) this.expr(value);
          this.block(clause.body, clause.start);
        }
        break;
      case 'typeSwitch':
        this.typeSwitch(node);
        break;
      case 'select':
        for (const { communication, body, start } of node.clauses)
          this.block(communication ? [communication, ...body] : body, start);
        break;
    }
    this.blockStart = outerStart;
    this.closeScope(mark);
  }

  private valueDecl(node: ValueDecl): void {
    const sources = node.kind === 'const' && node.values.length === 0 ? this.repeated : this.valueTypes(node);
    if (node.kind === 'const') this.repeated = sources;
    for (const [index, name] of node.names.entries()) {
      if (node.kind === 'var') this.declareVariable(name, sources[index]);
      else this.declare(name, new DeclaredConstant(name.name, this.file, sources[index] ?? UNKNOWN));
    }
  }

  private assign({ op, left, right }: Assign): void {
    if (op !== ':=') {
      const targets: Type[] = [];
      for (const target of left) targets.push(this.expr(target));
      for (let index = 0, value; (value = right[index]); index++) this.value(value, targets[index]);
      return;
    }
    const sources = this.assigned(right, left.length, variableType);
    for (let index = 0, target; (target = left[index]); index++) {
      if (target.kind !== 'ident' || target.name === '_' || this.isInBlock(target.name)) this.expr(target);
      else this.declareVariable(target, sources[index]);
    }
  }

  private isInBlock(name: string): boolean {
    const known = this.local(name);
    return known?.kind === 'variable' && known.site.node.start >= this.blockStart;
  }

  private rangeHeader({ left, defines, operand }: Range): void {
    const { count } = variations;
    const types = this.rangeTypes(this.expr(operand));
    const varies = variations.count !== count;
    for (const [index, target] of left.entries()) {
      if (!defines || target.kind !== 'ident' || target.name === '_') this.expr(target);
      else this.declareVariable(target, remembering(variableType(types[index] ?? UNKNOWN), varies));
    }
  }

  private rangeTypes(type: Type): Type[] {
    const shape = this.sequenceShape(type);
    switch (shape.kind) {
      case 'slice':
      case 'array':
        return [INT, shape.element];
      case 'map':
        return [shape.key, shape.element];
      case 'chan':
        return [shape.element];
      case 'basic':
        return shape.name === 'string' ? [INT, RUNE] : [type];
      case 'signature': {
        const yields = this.underlying(shape.params[0] ?? UNKNOWN);
        return yields.kind === 'signature' ? yields.params : NO_TYPES;
      }
      default:
        return NO_TYPES;
    }
  }

  private typeSwitch({ binding, operand, clauses }: TypeSwitch): void {
    const subject = this.isolated(() => this.expr(operand));
    for (const clause of clauses) {
      const cases = clause.values.map((value) => this.isolated(() => this.expr(value)));
      const mark = this.openScope();
      if (binding) {
        const [only] = cases;
        const source = only && cases.length === 1 && read(only).kind !== 'nil' ? only : subject;
        const variable = new DeclaredVariable(binding.name, 'local', this.file, binding, source);
        this.scope.bindings.set(clause, variable);
        this.bind(binding.name, variable);
      }
      // The binding belongs to the clause's block, though its name stands in the header.
      this.block(clause.body, binding?.start ?? clause.start);
      this.closeScope(mark);
    }
  }
}

/** The `K` and `V` of `(m *Map[K, V])`. */
function receiverTypeNames(type: Expr): Expr[] {
  let inner = type;
  while (inner.kind === 'star' || inner.kind === 'paren') inner = inner.operand;
  return inner.kind === 'index' ? inner.indices : [];
}
