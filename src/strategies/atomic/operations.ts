// The uses of a field that an atomic can stand in for: whole loads, and stores that are statements.

import { builtinOf } from '../../analysis/code/expressions.js';
import { isZeroDeclaration, valueStoredBy, type Access } from '../../analysis/fields/accesses.js';
import type { Judge } from '../../analysis/judge.js';
import type { Operation } from '../shared/lock-free/field.js';

export function plainOperation(_: Judge, access: Access): Operation | undefined {
  const { kind, body, node, place, parents } = access;
  const [parent, grandparent] = parents;
  if (isZeroDeclaration(access)) return { kind: 'make', access, node };
  if (kind === 'load') {
    const isMeasured = parent?.kind === 'call' && builtinOf(body, parent)?.startsWith('unsafe.');
    return isMeasured ? undefined : { kind, access, node };
  }
  if (kind === 'address' || place !== node || parent?.kind === 'range' || grandparent?.kind === 'select')
    return undefined;
  const value = valueStoredBy(access);
  return kind === 'store' || value ? { kind: 'store', access, node, value } : undefined;
}

export function patchedOperation(_: Judge, access: Access): Operation | undefined {
  const { node, place, parents } = access;
  const [method, call, statement] = parents;
  if (isZeroDeclaration(access)) return { kind: 'make', access, node };
  if (place !== node || method?.kind !== 'selector' || call?.kind !== 'call' || call.callee !== method)
    return undefined;
  const { name } = method.name;
  if (name === 'Load' && statement?.kind !== 'go' && statement?.kind !== 'defer')
    return { kind: 'load', access, node: call };
  if ((name !== 'Store' && name !== 'Add') || statement?.kind !== 'expr') return undefined;
  return { kind: 'store', access, node: call, value: name === 'Store' ? call.args[0] : undefined };
}
