// Names a mutex after the declarations around the place where its type is written.

import type { Expr, Node } from '../../go/syntax.js';
import { walk } from '../../go/walk.js';
import { encloses } from '../code/bodies.js';
import type { Origin } from '../code/lock-calls.js';

export interface Naming {
  /** `cache.mu`, `mu`, or `New.mu`. */
  name: string;
  /** Lower is a better name for a whole family: a field or global, then a local, then a parameter. */
  rank: number;
}

export function nameOf({ file, node: mention }: Origin): Naming {
  const names: string[] = [];
  let rank = 2;
  const holds = (node: Pick<Node, 'start' | 'end'> | undefined): boolean =>
    node !== undefined && encloses(node, mention);
  const add = (name: Expr | undefined, itsRank: number): void => {
    if (name?.kind === 'ident') names.push(name.name);
    rank = Math.min(rank, itsRank);
  };

  const decl = file.decls.find(holds);
  if (!decl) return { name: 'mutex', rank };
  walk(decl, (node) => {
    if (!holds(node)) return false;
    if (node.kind === 'funcDecl' || node.kind === 'typeDecl') add(node.name, 2);
    else if (node.kind === 'var') add(node.names[Math.max(node.values.findIndex(holds), 0)], node === decl ? 0 : 1);
    else if (node.kind === 'assign') add(node.left[node.right.findIndex(holds)], 1);
    else if (node.kind === 'funcType') add(node.params.find(holds)?.names[0], 2);
    else if (node.kind === 'structType') {
      add(node.fields.find(holds)?.names[0] ?? (mention.kind === 'selector' ? mention.name : mention), 0);
    }
    return true;
  });
  return { name: names.join('.'), rank };
}
