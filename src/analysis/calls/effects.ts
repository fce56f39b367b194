// What a piece of code does that matters to a lock, other than writing memory, and without looking into its callees.

import type { Program } from '../../go/program.js';
import type { Call, Node, Range } from '../../go/syntax.js';
import type { Type } from '../../go/types.js';
import { qualifiedName, type Body } from '../code/bodies.js';
import { builtinOf, underlyingOf } from '../code/expressions.js';
import type { LockTarget } from '../code/lock-calls.js';
import type { Declarative, Designating, Structural } from '../code/node-kinds.js';
import { quote, type Clue } from '../code/places.js';
import { dependsOnPlatform } from '../code/platforms.js';
import type { LockOp } from '../model.js';
import type { FactEffect } from './fact-table.js';
import type { Caller, CallResolver, Invocation } from './invocations.js';
import { isOnLibraryAtomic } from './library-state.js';

/** Bits, so that a summary is one number. A rule lists those that it allows, so a new one is refused everywhere. */
export const Does = {
  /** I/O, channels, sleeping, waiting, and a loop on the clock. */
  block: 1,
  /** Something that aborts a transaction, such as a panic. */
  abort: 2,
  callUnknown: 4,
  lock: 8,
  /** In some way that has no bit of its own: `go`, a `sync.Map`, a `Once`. */
  synchronise: 16,
  loadAtomically: 32,
  /** Calls one of its own parameters. Its callers are charged with what they pass. */
  callBack: 64,
  /** Any atomic operation other than a load. */
  storeAtomically: 128,
  readClock: 256,
  /** Uses a pool or a `Once` that is private to the standard library. */
  useLibraryState: 512,
  /** The same through an atomic variable, whose value may reach the caller. */
  useLibraryAtomic: 1024,
} as const;

export interface Effect extends Clue {
  at: Body;
  node: Node;
  /** Bits of `Does`. */
  does: number;
  /** Go code that runs as a result. */
  callee?: Body;
  lock?: { op: LockOp; target: LockTarget };
  invocation?: Invocation;
  /** It stands in an open loop, or in a function that is called from one. */
  mayBeAwaited?: true;
}

/** The effect as it counts in an open loop, where reading the clock is waiting for it. */
export function awaited(effect: Effect): Effect {
  if (!(effect.does & Does.readClock)) return { ...effect, mayBeAwaited: true };
  return { ...effect, does: effect.does | Does.block, text: `${effect.text}, in a loop that may wait for it` };
}

/** What a call does, given its callee's summary. */
export function through({ mayBeAwaited }: Effect, summary: number): number {
  return mayBeAwaited && summary & Does.readClock ? summary | Does.block : summary;
}

const FACT_EFFECTS: Record<FactEffect, number> = {
  blocks: Does.block,
  unfriendly: Does.abort | Does.synchronise,
  synchronises: Does.synchronise,
  'atomic-load': Does.loadAtomically,
  'atomic-store': Does.storeAtomically,
  clock: Does.readClock,
  'library-state': Does.useLibraryState,
  unknown: Does.callUnknown,
};

/** The built-in functions that do nothing but compute, or touch memory. */
const MEMORY_BUILTINS = new Set([
  ...'append cap clear complex copy delete imag len make max min new real recover'.split(' '),
  ...'Add Alignof Offsetof Sizeof Slice SliceData String StringData'.split(' ').map((name) => `unsafe.${name}`),
]);

export class EffectFinder {
  readonly effects: Effect[] = [];
  private spawned?: Call;

  constructor(
    private readonly program: Program,
    private readonly calls: CallResolver,
    private readonly caller: Caller,
  ) {}

  /** Adds the effects of this node, not those of its children. */
  readonly visit = (node: Node): void => {
    const { body } = this.caller;
    switch (node.kind) {
      case 'send':
        return this.add(node, Does.block, 'sends on a channel');
      case 'select':
        return this.add(node, Does.block, 'selects on channels');
      case 'unary':
        return node.op === '<-' ? this.add(node, Does.block, 'receives from a channel') : undefined;
      case 'go':
        this.spawned = node.call;
        // What the goroutine does is outside the section, unless it releases the lock, as any unknown callee might.
        return this.add(node, Does.abort | Does.synchronise | Does.callUnknown, 'starts a goroutine');
      case 'range':
        if (underlyingOf(this.program, body, node.operand).kind === 'chan')
          this.add(node, Does.block, 'ranges over a channel');
        return this.invocations(node);
      case 'call':
        if (node === this.spawned) return;
        this.builtin(node);
        return this.invocations(node);
      default:
        // These only touch memory, which is the write analysis's subject.
        node.kind satisfies
          | Declarative
          | Structural
          | Designating
          | 'index'
          | 'binary'
          | 'composite'
          | 'assign'
          | 'var'
          | 'incDec'
          | 'return'
          | 'switch'
          | 'typeSwitch';
    }
  };

  private add(node: Node, does: number, text: string, more?: Partial<Effect>): void {
    const effect = { at: this.caller.body, node, does, text, ...more };
    this.effects.push(more?.invocation?.mayBeAwaited ? awaited(effect) : effect);
  }

  private builtin(call: Call): void {
    const { body } = this.caller;
    const name = builtinOf(body, call);
    const [operand] = call.args;
    if (name === 'panic') this.add(call, Does.abort, 'panics');
    else if (name === 'print' || name === 'println') this.add(call, Does.block, 'prints');
    else if (name === 'close') this.add(call, Does.block, 'closes a channel');
    else if (name !== undefined && !MEMORY_BUILTINS.has(name))
      this.add(call, Does.callUnknown, `calls the built-in ${name}, which is not known`);
    else if (name === 'len' && operand) {
      if (this.mayBeChannel(body.info.typeOf(operand)) || dependsOnPlatform(body, operand))
        this.add(call, Does.synchronise, `reads the length of ${quote(body, operand)}, which may be a channel`);
    }
  }

  private mayBeChannel(type: Type): boolean {
    const underlying = this.program.underlying(type);
    if (underlying.kind !== 'typeParam') return underlying.kind === 'chan' || underlying.kind === 'unknown';
    const constraint = this.program.underlying(underlying.constraint);
    return constraint.kind !== 'interface' || (constraint.terms?.some((term) => this.mayBeChannel(term)) ?? true);
  }

  private invocations(node: Call | Range): void {
    const { body } = this.caller;
    for (const invocation of this.calls.invocationsAt(this.caller, node)) {
      const { callee } = invocation;
      if (callee.kind === 'body') {
        this.add(node, 0, `calls ${qualifiedName(callee.body, body.pkg)}`, { callee: callee.body, invocation });
      } else if (callee.kind === 'fact') {
        const { effect, because } = callee.fact;
        const isPrivate =
          (effect === 'atomic-load' || effect === 'atomic-store') &&
          node.kind === 'call' &&
          isOnLibraryAtomic(body, node);
        if (effect)
          this.add(
            node,
            isPrivate ? Does.useLibraryAtomic : FACT_EFFECTS[effect],
            `calls ${callee.name}, which ${because ?? effect}`,
            { invocation },
          );
      } else if (callee.kind === 'lock') {
        this.add(node, Does.lock, `calls ${quote(body, node.kind === 'call' ? node.callee : node.operand)}`, {
          lock: callee,
        });
      } else if (callee.kind === 'callback') this.add(node, Does.callBack, 'calls a function that it is given');
      else if (callee.kind === 'io') this.add(node, Does.block, callee.text);
      else
        this.add(
          node,
          callee.kind === 'cgo' ? Does.abort | Does.block | Does.callUnknown : Does.callUnknown,
          callee.text,
        );
    }
  }
}
