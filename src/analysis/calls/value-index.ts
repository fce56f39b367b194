// Records what is put into each variable, field, parameter and result of function or interface type, and into each
// named type of those kinds. A slot that something unseen may also fill is "open".

import type { Program } from '../../go/program.js';
import type { FuncDecl, Node, Selector } from '../../go/syntax.js';
import type { Func, Package, Type, TypeName, Variable } from '../../go/types.js';
import { encloses, walkOwn, type Bodies, type Body } from '../code/bodies.js';
import { append } from '../code/collections.js';
import {
  constraintTermsAt,
  fieldKey,
  isExported,
  isInterface,
  isUnsafePointer,
  nameKey,
  partsOfType,
  UNKNOWN_TYPE,
  unnamedFieldsIn,
  variableOf,
  withoutPointer,
} from '../code/expressions.js';
import { FlowFinder, type Flow } from '../code/flows.js';
import type { Linknames } from '../code/linknames.js';
import type { Declarative, Structural } from '../code/node-kinds.js';
import type { PublicApi } from '../code/scope.js';

export type Slot = Variable | TypeName;

export class ValueIndex {
  private readonly flows = new Map<Slot, Flow[]>();
  private readonly open = new Set<Slot | Func>();
  /** Generic code can fill a field of one of these names in any struct that fits its constraint. */
  private readonly fieldsInConstraints = new Set<string>();
  private readonly castTypes = new Set<TypeName>();
  private readonly abstractCalls = new Set<string>();
  private readonly methods = new Map<string, Func[]>();
  private readonly indexedOutside = new Set<Body>();
  /** Names that mean something else on another platform, so that flows were recorded for only one of their meanings. */
  private readonly varyingNames = new Set<string>();
  private declared: (Func | Variable)[] = [];

  constructor(
    private readonly program: Program,
    private readonly bodies: Bodies,
    private readonly surveyed: ReadonlySet<Package>,
    private readonly publicApi: PublicApi,
    private readonly linknames: Linknames,
  ) {}

  record(flow: Flow): void {
    const { from, to, slot } = flow;
    if (from.kind === 'nil') return;
    if (from !== to) this.openOnConversion(from, to);
    if (!this.isDynamic(to)) return;
    if (slot) append(this.flows, slot, flow);
    const renamed = to.kind === 'named' && (from.kind !== 'named' || from.decl !== to.decl);
    if (renamed && to.decl.site?.pkg.module) append(this.flows, to.decl, flow);
  }

  /** `called` says that the node is the function part of a call. */
  observe(body: Body, node: Node, called: boolean): void {
    const { info } = body;
    for (const term of constraintTermsAt(body, node))
      for (const field of unnamedFieldsIn(term)) this.fieldsInConstraints.add(fieldKey(field));
    switch (node.kind) {
      case 'ident':
      case 'selector': {
        const entity = info.entityOf(node);
        if (entity?.kind === 'func' && !called && entity.site.node.name !== node) this.open.add(entity);
        if (entity?.kind === 'func') for (const type of info.typeArgumentsOf(node)) this.openType(type);
        if (node.kind === 'selector') this.selection(body, node);
        if (info.varies(node))
          this.varyingNames.add(nameKey(node.kind === 'ident' ? node.name : node.name.name, body.pkg));
        return;
      }
      case 'funcDecl': {
        const func = info.entityOf(node.name);
        if (func?.kind !== 'func') return;
        this.declared.push(func);
        if (!func.owner) return;
        if (!isExported(func.name)) append(this.methods, nameKey(func.name, body.pkg), func);
        return this.openMethod(func.signature);
      }
      case 'var':
        for (const variable of node.names.map((name) => variableOf(body, name)))
          if (variable?.role === 'global') this.declared.push(variable);
        return;
      case 'typeDecl': {
        const name = info.entityOf(node.name);
        return name?.kind === 'typeName' && name.variants ? this.openType(info.typeOf(node.type)) : undefined;
      }
      case 'range': {
        // The loop's body becomes the iterator's argument, with no flow to show it.
        const iterator = this.program.underlying(info.typeOf(node.operand));
        return iterator.kind === 'signature' ? iterator.params.forEach((type) => this.openType(type)) : undefined;
      }
      case 'interfaceType': {
        const type = info.typeOf(node);
        return type.kind === 'interface' ? type.methods.forEach((method) => this.openMethod(method)) : undefined;
      }
      case 'unary':
        return node.op === '&' ? this.addressTaken(variableOf(body, node.operand)) : undefined;
      case 'assertion':
        return this.openType(info.typeOf(node.type));
      case 'typeSwitch':
        for (const clause of node.clauses) {
          const binding = info.bindingOf(clause);
          if (binding) this.open.add(binding);
          for (const value of clause.values) this.openType(info.typeOf(value));
        }
        return;
      case 'index':
        for (const index of node.indices) if (info.isType(index)) this.openType(info.typeOf(index));
        return;
      case 'structType': {
        // Reflection can set an exported field, and a promoted method an embedded function.
        const struct = info.typeOf(node);
        for (const field of struct.kind === 'struct' ? struct.fields : []) {
          this.declared.push(field.variable);
          if (isExported(field.variable.name)) this.openType(field.type);
          if (field.embedded && this.program.underlying(field.type).kind === 'signature') this.open.add(field.variable);
        }
        return;
      }
      default:
        // Whatever these put anywhere is a flow.
        node.kind satisfies
          | Declarative
          | Structural
          | 'literal'
          | 'funcLit'
          | 'paren'
          | 'slice'
          | 'star'
          | 'binary'
          | 'call'
          | 'composite'
          | 'assign'
          | 'incDec'
          | 'send'
          | 'go'
          | 'return'
          | 'switch'
          | 'select';
    }
  }

  /** Once all code is observed: opens each declaration that can be reached by a way that no flow shows. */
  finish(): void {
    for (const entity of this.declared) {
      const isHidden = this.varyingNames.has(nameKey(entity.name, entity.site.pkg)) || this.linknames.about(entity);
      if (!isHidden && (entity.site.file.constraint.isUniversal || !entity.variants)) continue;
      this.open.add(entity);
      this.openType(entity.kind === 'func' ? entity.signature : entity.type);
    }
    this.declared = [];
  }

  /** Everything that is put into the slot, or nothing if it is open. */
  flowsInto(slot: Slot): Flow[] | undefined {
    const known = slot.kind === 'typeName' ? this.isClosedType(slot) : this.isClosedVariable(slot);
    return known && !this.isOpen(slot) && !slot.variants ? (this.flows.get(slot) ?? []) : undefined;
  }

  /** For a field of any type: whether it may also be reached as a field of another struct. */
  isOpen(slot: Slot): boolean {
    const isField = slot.kind === 'variable' && slot.role === 'field';
    return this.open.has(slot) || (isField && this.fieldsInConstraints.has(fieldKey(slot)));
  }

  /** After a cast through unsafe.Pointer, all that the pointer leads to may be filled under another type. */
  openReachable(pointer: Type): void {
    const pending = [pointer];
    for (const type of pending) {
      if (type.kind === 'struct') for (const { variable } of type.fields) this.open.add(variable);
      pending.push(...partsOfType(type));
      if (type.kind !== 'named' || this.castTypes.has(type.decl)) continue;
      this.castTypes.add(type.decl);
      this.open.add(type.decl);
      pending.push(this.definitionOf(type.decl.type) ?? UNKNOWN_TYPE);
    }
  }

  isCalledThroughInterface(name: string): boolean {
    return this.abstractCalls.has(name);
  }

  /** Every method with this unexported name, which only its own package can declare. */
  methodsNamed(name: string, pkg: Package): Func[] | undefined {
    if (isExported(name) || !this.isFullyRead(pkg)) return undefined;
    return this.methods.get(nameKey(name, pkg));
  }

  private selection(body: Body, selector: Selector): void {
    const member = body.info.memberOf(selector);
    if (member?.kind === 'abstractMethod') this.abstractCalls.add(member.name);
    if (member?.kind !== 'method' || !member.func.pointerReceiver) return;
    this.addressTaken(member.path.at(-1)?.variable ?? variableOf(body, selector.operand));
  }

  private addressTaken(variable: Variable | undefined): void {
    if (variable && this.isDynamic(variable.type)) this.open.add(variable);
  }

  private isFullyRead(pkg: Package): boolean {
    return this.surveyed.has(pkg) && pkg.unreadable.length === 0;
  }

  private isDynamic(type: Type): boolean {
    if (type.kind === 'named') type = this.program.underlying(type);
    return type.kind === 'signature' || type.kind === 'interface';
  }

  private isClosedType(name: TypeName): boolean {
    return name.site !== undefined && this.isFullyRead(name.site.pkg) && !this.publicApi.entities.has(name);
  }

  private isClosedVariable(variable: Variable): boolean {
    const { role, site, name } = variable;
    if (!this.isDynamic(variable.type)) return false;
    if (role === 'field') return this.isFullyRead(site.pkg) && !isExported(name);
    if (role === 'global') return this.isFullyRead(site.pkg) && !this.publicApi.entities.has(variable);
    const decl = site.file.decls.find((candidate) => encloses(candidate, site.node));
    if (!decl) return false;
    const top = this.bodies.ofDecl(site.pkg, site.file, decl);
    if (role === 'param')
      return decl.kind === 'funcDecl' && encloses(decl.type, site.node) && this.hasKnownCallers(top, decl);
    if (!this.surveyed.has(site.pkg)) this.indexLocals(top);
    return true;
  }

  private hasKnownCallers({ pkg, info }: Body, decl: FuncDecl): boolean {
    const func = info.entityOf(decl.name);
    if (func?.kind !== 'func' || !this.isFullyRead(pkg) || func.variants) return false;
    if (this.open.has(func) || this.publicApi.entities.has(func)) return false;
    return !func.owner || (!isExported(func.name) && !this.abstractCalls.has(func.name));
  }

  /** A dependency is not surveyed, but one of its functions is enough to know that function's locals and results. */
  private indexLocals(top: Body): void {
    if (this.indexedOutside.has(top)) return;
    this.indexedOutside.add(top);
    for (const body of this.bodies.family(top)) {
      const finder = new FlowFinder(this.program, body, (flow) => {
        if (flow.slot?.role === 'local' || flow.slot?.role === 'result') this.record(flow);
      });
      walkOwn(body, (node) => {
        finder.at(node);
        if (node.kind === 'selector') this.selection(body, node);
        else if (node.kind === 'unary' || node.kind === 'typeSwitch' || node.kind === 'range')
          this.observe(body, node, false);
      });
    }
  }

  private openType(type: Type): void {
    if (type.kind === 'named' && !this.open.has(type.decl)) {
      this.open.add(type.decl);
      this.openContents(type.decl.type);
    }
    if (type.kind === 'struct') for (const { variable } of type.fields) this.open.add(variable);
    for (const part of partsOfType(type)) this.openType(part);
  }

  /** What reflection can set in a value, or pass to it. A struct's exported fields are open from the start. */
  private openContents(type: Type): void {
    const contents = this.definitionOf(type) ?? type;
    if (contents.kind !== 'struct') for (const part of partsOfType(contents)) this.openType(part);
  }

  /** No flow leads from the unnamed structs of an interface's method to those of its implementation. */
  private openMethod(signature: Type): void {
    for (const field of unnamedFieldsIn(signature)) this.open.add(field);
  }

  private definitionOf(type: Type): Type | undefined {
    return type.kind === 'named' && type.decl.site?.pkg.module ? this.program.underlying(type) : undefined;
  }

  /** Fields filled by converting another struct, and memory that reflection or unseen code gets hold of. */
  private openOnConversion(from: Type, to: Type): void {
    if (from.kind === 'basic' && to.kind === 'basic') return;
    if (from.kind === 'unknown') return this.openType(to);
    if (to.kind === 'unknown' || isInterface(this.program, to)) return this.openContents(from);
    if ([from, to].some((type) => isUnsafePointer(this.program.underlying(type))))
      return [from, to].forEach((type) => this.openReachable(type));
    const [source, target] = [withoutPointer(from), withoutPointer(to)];
    if (source.kind === 'named' && target.kind === 'named' && source.decl === target.decl) return;
    if (from.kind === 'pointer')
      for (const pointee of [source, target]) if (this.isDynamic(pointee)) this.openType(pointee);
    this.openFields(source, target);
  }

  private openFields(source: Type, target: Type): void {
    const [a, b] = [this.program.underlying(source), this.program.underlying(target)];
    if (a.kind === 'struct' && b.kind === 'struct') {
      for (const [i, field] of a.fields.entries()) {
        const twin = b.fields[i];
        if (twin && twin.variable !== field.variable) this.open.add(field.variable).add(twin.variable);
      }
    }
    const twins = partsOfType(b);
    partsOfType(a).forEach((part, i) => {
      const twin = twins[i];
      if (twin && part !== twin && part.kind !== 'named' && twin.kind !== 'named') this.openFields(part, twin);
    });
  }
}
