// Finds the concrete type that an interface usually holds, and how a type assertion can name it. A wrong guess only
// makes the assertion fail at run time, which is a miss.

import { identical } from '../../go/identical.js';
import type { Program } from '../../go/program.js';
import type { Node } from '../../go/syntax.js';
import type { Func, NamedType, Package, Type, TypeName } from '../../go/types.js';
import { forEachChild } from '../../go/walk.js';
import type { Body } from '../code/bodies.js';
import { ensure } from '../code/collections.js';
import { isInterface, partsOfType, withoutPointer } from '../code/expressions.js';
import { FlowFinder } from '../code/flows.js';
import { sourceOf } from '../code/places.js';
import type { Judge } from '../judge.js';
import { isBuiltWith, spell } from './spelling.js';

export interface UsualType {
  /** As the body's file writes it. */
  text: string;
  method: Func;
}

/** For each interface, the concrete types that the package stores in it, with a weight. */
type Stores = Map<TypeName, Map<TypeName, { type: Type; weight: number }>>;

const UNCONDITIONAL_WEIGHT = 100;
const MOST_TYPES = 4;

/** The types that the body's package stores in this interface, the likeliest first. */
export function usualTypesOf(judge: Judge, body: Body, face: Type, name: string): UsualType[] {
  if (face.kind !== 'named' || face.decl.variants) return [];
  return (judge.remember(likeliestIn, body.pkg).get(face.decl) ?? []).flatMap((stored) => {
    const type = instanceFor(judge, body, stored, face);
    const member = type && judge.survey.program.lookup(type, name, body.pkg);
    const text = type && spell(body, type);
    return text && member?.kind === 'method' && member.path.length === 0 ? [{ text, method: member.func }] : [];
  });
}

function likeliestIn(judge: Judge, pkg: Package): Map<TypeName, Type[]> {
  return new Map(
    [...storesIn(judge, pkg)].map(([face, stored]) => {
      const inOrder = [...stored.values()].sort((a, b) => b.weight - a.weight);
      return [face, inOrder.slice(0, MOST_TYPES).map(({ type }) => type)];
    }),
  );
}

function storesIn({ survey: { program, bodies } }: Judge, pkg: Package): Stores {
  const stores: Stores = new Map();
  const read = (body: Body): void => {
    let isConditional = body.parent !== undefined;
    const flows = new FlowFinder(program, body, ({ from, to }) => {
      const named = withoutPointer(from);
      if (to.kind !== 'named' || named.kind !== 'named' || !isInterface(program, to) || isInterface(program, named))
        return;
      const types = ensure(stores, to.decl, () => new Map<TypeName, { type: Type; weight: number }>());
      ensure(types, named.decl, () => ({ type: from, weight: 0 })).weight += isConditional ? 1 : UNCONDITIONAL_WEIGHT;
    });
    const visit = (node: Node): void => {
      if (node.kind === 'funcLit' && node !== body.node) return;
      flows.at(node);
      const outside = isConditional;
      isConditional ||= node.kind === 'if' || 'clauses' in node;
      forEachChild(node, visit);
      isConditional = outside;
    };
    visit(body.node);
  };
  for (const file of pkg.files.filter(({ isTest }) => !isTest)) {
    for (const decl of file.decls) bodies.family(bodies.ofDecl(pkg, file, decl)).forEach(read);
  }
  return stores;
}

/** The instance of a perhaps generic type that implements the interface. Its arguments are read off the methods. */
function instanceFor({ survey: { program } }: Judge, body: Body, stored: Type, face: NamedType): Type | undefined {
  const [named, wanted] = [withoutPointer(stored), program.underlying(face)];
  if (named.kind !== 'named' || wanted.kind !== 'interface' || wanted.partial) return undefined;
  const instance = (args: Type[]): Type => {
    const type: Type = { ...named, args };
    return stored.kind === 'pointer' ? { kind: 'pointer', element: type } : type;
  };
  const signatureIn = (type: Type, name: string): Type | undefined => {
    const member = program.lookup(type, name, body.pkg);
    // In a build that lacks one of the methods, the assertion would not compile.
    if (member?.kind !== 'method' || !isBuiltWith(member.func.site.file, body.file)) return undefined;
    return type.kind === 'pointer' || !member.func.pointerReceiver ? member.signature : undefined;
  };

  const params = named.args.map((_, index): Type => ({ kind: 'typeParam', name: `T${index}`, constraint: face }));
  const bound = new Map<Type, Type>();
  const unify = (pattern: Type | undefined, type: Type | undefined): void => {
    if (!pattern || !type) return;
    if (params.includes(pattern)) bound.set(pattern, type);
    else if (pattern.kind === type.kind) partsOfType(pattern).forEach((part, i) => unify(part, partsOfType(type)[i]));
  };
  for (const [name, signature] of wanted.methods) unify(signatureIn(instance(params), name), signature);
  const args = params.flatMap((param) => bound.get(param) ?? []);
  if (args.length < params.length || !meetsConstraints(program, named.decl, args)) return undefined;

  const type = instance(args);
  const isImplemented = [...wanted.methods].every(([name, signature]) => {
    const own = signatureIn(type, name);
    return own !== undefined && identical(own, signature);
  });
  return isImplemented ? type : undefined;
}

/** Only where that is plain to see: the constraint is `any` or `comparable`, or the argument has the very same one. */
function meetsConstraints(program: Program, { site }: TypeName, args: Type[]): boolean {
  if (!site) return false;
  const params = site.node.typeParams.flatMap(({ names, type }) => names.map(() => type));
  return params.every((written, index) => {
    const [text, argument] = [sourceOf(site, written), args[index]];
    if (!argument) return false;
    if (/^(any|interface\s*\{\s*\})$/.test(text)) return true;
    if (argument.kind === 'typeParam') return identical(argument.constraint, program.infoOf(site.file).typeOf(written));
    return text === 'comparable' && ['basic', 'pointer'].includes(program.underlying(argument).kind);
  });
}
