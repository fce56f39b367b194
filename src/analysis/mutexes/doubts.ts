// Selectors that the front end cannot resolve for every platform. Any of them may lead to a mutex, so they are
// matched with the fields, globals and functions that hold one by name.

import type { Program } from '../../go/program.js';
import type { Expr, Node } from '../../go/syntax.js';
import type { Package } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { append } from '../code/collections.js';
import { isExported } from '../code/expressions.js';
import { LOCK_METHODS } from '../code/lock-calls.js';
import { clueAt, type Clue } from '../code/places.js';
import { dependsOnPlatform } from '../code/platforms.js';

export interface Doubt extends Clue {
  /** It only calls a lock method, which compiles with either type. */
  onlyLocks: boolean;
}

export class Doubts {
  private readonly byName = new Map<string, Doubt[]>();
  private lockCallParts: Expr[] = [];

  constructor(private readonly program: Program) {}

  /** Expects parents before their children. */
  observe(body: Body, node: Node): void {
    if (node.kind === 'call') {
      const callee = unparen(node.callee);
      if (callee.kind === 'selector' && LOCK_METHODS.includes(callee.name.name))
        this.lockCallParts = [callee, unparen(callee.operand)];
    }
    if (node.kind !== 'selector') return;
    const unresolved = !body.info.memberOf(node) && !body.info.entityOf(node);
    if (!unresolved && !dependsOnPlatform(body, node)) return;
    const problem = `${unresolved ? 'cannot be resolved' : 'differs between platforms'}, and may lead to the mutex`;
    append(this.byName, node.name.name, {
      ...clueAt(body, node, problem),
      onlyLocks: this.lockCallParts.includes(node),
    });
  }

  /** Those that can see a holder declared in `pkg`. */
  about(holder: string, pkg: Package): Doubt[] {
    const visible = ({ at }: Clue): boolean =>
      at.pkg === pkg || (isExported(holder) && this.program.dependsOn(at.pkg, pkg));
    return this.byName.get(holder)?.filter(visible) ?? [];
  }
}
