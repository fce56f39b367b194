// The arguments that fmt, or a logger that wraps it, turns into text by calling one of their methods.

import type { Call, Expr } from '../../go/syntax.js';
import type { Body } from '../code/bodies.js';
import { sourceOf } from '../code/places.js';

export interface Formatted {
  argument: Expr;
  /** fmt calls the first of these that the value has. */
  methods: string[];
}

const AS_TEXT = ['Format', 'Error', 'String'];
const PRINTS = /^(S?[pP]rint|Fprint|Append|Fatal|Panic)(ln)?$/;
const DIRECTIVE = /%([-+# 0]*)[\d.]*(.)/g;

export function formattedArguments(body: Body, call: Call): Formatted[] {
  const target = body.info.targetOf(call);
  if (call.spread || (target.kind !== 'function' && target.kind !== 'method')) return [];
  const callee = target.kind === 'function' ? target : target.member;
  const { signature } = callee;
  if (!signature.variadic) return [];
  const args = target.kind === 'method' ? target.args : call.args;
  const operands = args.slice(signature.params.length - 1);
  const name = 'func' in callee ? callee.func.name : callee.name;
  if ('func' in callee && callee.func.site.pkg.isStandard && PRINTS.test(name))
    return operands.map((argument) => ({ argument, methods: AS_TEXT }));

  const format = args[signature.params.length - 2];
  if (!name.endsWith('f') || format?.kind !== 'literal') return [];
  const directives = [...sourceOf(body, format).matchAll(DIRECTIVE)].filter(([, , verb]) => verb !== '%');
  // An index or a starred width changes which operand goes with which verb.
  if (directives.some(([, , verb]) => verb === '[' || verb === '*')) return [];
  return operands.flatMap((argument, i) => {
    const [, flags = '', verb = ''] = directives[i] ?? [];
    if (!/^[vsqxXw]$/.test(verb)) return [];
    return [{ argument, methods: verb === 'v' && flags.includes('#') ? ['Format', 'GoString'] : AS_TEXT }];
  });
}
