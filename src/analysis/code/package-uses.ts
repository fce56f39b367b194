// What one package does with types, fields and functions. A question about a widely imported type goes to every package,
// so the survey notes these on its way, and no package is walked again for them.

import type { Program } from '../../go/program.js';
import type { Call, Node } from '../../go/syntax.js';
import type { Func, Type, Variable } from '../../go/types.js';
import type { Body } from './bodies.js';
import { ensure } from './collections.js';
import { addressedBy, holderOf, isInterface } from './expressions.js';
import type { Flow } from './flows.js';
import { WholeValueFinder } from './whole-values.js';

/** A value that is put in an interface, or in something of unknown type. */
export interface Boxing {
  flow: Flow;
  /** The call that it is an argument of. */
  call: Call | undefined;
}

type TypeNode = Extract<Node, { kind: 'typeDecl' | 'structType' | 'arrayType' | 'sliceType' }>;

export interface BodyObserver {
  /** `called` says that the node is the function part of a call. */
  observe: (node: Node, called: boolean) => void;
  /** Takes a flow of the node that was last observed. */
  follow: (flow: Flow) => void;
}

/** Everything is in the order of the bodies, where a function comes before its literals. */
export class PackageUses {
  readonly boxings: Boxing[] = [];
  readonly typeNodes: { body: Body; node: TypeNode }[] = [];
  readonly typeArguments = new Set<Type>();
  readonly funcValues = new Set<Func>();
  /** Where each field first has its address, or that of an element, taken. */
  readonly addressedFields = new Map<Variable, { at: Body; node: Node }>();
  /** The structs and arrays that each body may use as a whole. */
  readonly wholeTypes = new Map<Body, Set<Type>>();

  constructor(private readonly program: Program) {}

  observerOf(body: Body): BodyObserver {
    const wholes = new WholeValueFinder(this.program, body, (type) => {
      ensure(this.wholeTypes, body, () => new Set()).add(type);
    });
    let current: Node | undefined;
    return {
      observe: (node, called) => {
        current = node;
        wholes.at(node);
        this.observe(body, node, called);
      },
      follow: (flow) => {
        const { kind } = flow.from;
        if (kind === 'basic' || kind === 'nil' || kind === 'unknown') return;
        if (flow.to.kind === 'unknown' || isInterface(this.program, flow.to))
          this.boxings.push({ flow, call: current?.kind === 'call' ? current : undefined });
      },
    };
  }

  private observe(body: Body, node: Node, called: boolean): void {
    const { info } = body;
    switch (node.kind) {
      case 'ident':
      case 'selector': {
        if (node.kind === 'selector') this.addressed(body, node);
        const entity = info.entityOf(node);
        if (entity?.kind !== 'func') return;
        for (const type of info.typeArgumentsOf(node)) this.typeArguments.add(type);
        if (!called && node !== entity.site.node.name) this.funcValues.add(entity);
        return;
      }
      case 'index':
        for (const index of node.indices) if (info.isType(index)) this.typeArguments.add(info.typeOf(index));
        return;
      case 'unary':
      case 'slice':
        return this.addressed(body, node);
      case 'typeDecl':
      case 'structType':
      case 'arrayType':
      case 'sliceType':
        this.typeNodes.push({ body, node });
        return;
      default:
    }
  }

  private addressed(body: Body, node: Node): void {
    const place = node.kind === 'slice' ? node.operand : addressedBy(body, node);
    const holder = place && holderOf(body, place);
    if (holder?.role === 'field' && !this.addressedFields.has(holder))
      this.addressedFields.set(holder, { at: body, node });
  }
}
