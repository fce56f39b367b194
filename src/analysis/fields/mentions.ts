// Where a package names each field, package-level variable and function. It covers every platform's files and the
// tests. A package is indexed when it is first asked about.

import type { Call, Expr, Node } from '../../go/syntax.js';
import type { Entity, Func, Package, TypeName, Variable } from '../../go/types.js';
import { walk } from '../../go/walk.js';
import { known, unknown, type Answer } from '../answer.js';
import { encloses, walkOwn, type Body } from '../code/bodies.js';
import { append } from '../code/collections.js';
import { calledPart, isExported, underlyingOf, withoutPointer } from '../code/expressions.js';
import { clueAt, type Clue } from '../code/places.js';
import type { Judge } from '../judge.js';
import type { Span } from '../model.js';

export interface Mention {
  body: Body;
  node: Expr;
  /** In a literal without keys, `node` is the value that the field gets. */
  isUnkeyed?: true;
}

export interface CallSite {
  body: Body;
  call: Call;
}

/** The nodes around a span, innermost first, up to the body's own. */
export function parentsOf({ node: root }: Pick<Body, 'node'>, inner: Span): Node[] {
  const parents: Node[] = [];
  walk(root, (node) => node !== inner && encloses(node, inner) && parents.push(node) > 0);
  return parents.reverse();
}

export function mentionsOf(judge: Judge, entity: Variable | Func): Answer<Mention[]> {
  const doubt = reasonToDoubt(judge, entity);
  return doubt ? unknown([doubt]) : known(judge.remember(indexPackage, entity.site.pkg).get(entity) ?? []);
}

/** Every call of a declared function, if it is only ever called by name. */
export function callersOf(judge: Judge, body: Body): CallSite[] | undefined {
  return judge.remember(findCallers, body);
}

function findCallers(judge: Judge, { node, info }: Body): CallSite[] | undefined {
  const func = node.kind === 'funcDecl' ? info.entityOf(node.name) : undefined;
  if (func?.kind !== 'func' || (func.owner && judge.survey.values.isCalledThroughInterface(func.name)))
    return undefined;
  const mentions = mentionsOf(judge, func);
  if (!mentions.known || mentions.value.length === 0) return undefined;
  const sites = mentions.value.flatMap(({ body, node: name }) => {
    const call = parentsOf(body, name).find((parent) => parent.kind === 'call');
    return call && calledPart(body, call) === name ? [{ body, call }] : [];
  });
  return sites.length === mentions.value.length ? sites : undefined;
}

function reasonToDoubt(judge: Judge, entity: Variable | Func): Clue | undefined {
  const { survey } = judge;
  const { name, site, variants } = entity;
  const declared = (problem: string): Clue => ({ at: site, node: site.node, text: `${name} ${problem}` });
  if (isExported(name)) return declared('is exported, so other modules can use it');
  if (!survey.packages.has(site.pkg)) return declared('is declared outside the analysed directory');
  if (site.pkg.unreadable.length > 0) return declared('may be used by a file that does not parse');
  if (variants) return declared('is declared anew for each platform');
  if (entity.kind === 'variable' && entity.role === 'field') {
    if (survey.values.isOpen(entity)) return declared('can also be reached as a field of another type');
  } else if (survey.linknames.about(entity) ?? judge.remember(linkedNames, site.pkg).has(name)) {
    return declared('is linked to from elsewhere');
  }
  const [doubted] = survey.doubts.about(name, site.pkg);
  return doubted && clueAt(doubted.at, doubted.node, `cannot be resolved for every platform, and may be ${name}`);
}

function linkedNames(_: Judge, { files }: Package): Set<string | undefined> {
  const linking = files.filter(({ text }) => text.includes('//go:linkname ') || text.includes('//export '));
  return new Set(
    linking.flatMap(({ text }) => [...text.matchAll(/^\/\/(?:go:linkname|export) (\S+)/gm)].map(([, name]) => name)),
  );
}

/** The package's variables and types. */
export function declaredIn(judge: Judge, pkg: Package): (Variable | TypeName)[] {
  return judge.remember(findDeclared, pkg);
}

function findDeclared({ survey: { program } }: Judge, pkg: Package): (Variable | TypeName)[] {
  return program.entitiesOf(pkg).filter((entity) => entity.kind === 'variable' || entity.kind === 'typeName');
}

function indexPackage(judge: Judge, pkg: Package): Map<Entity, Mention[]> {
  const { program, bodies } = judge.survey;
  const index = new Map<Entity, Mention[]>();
  for (const body of bodies.ofPackage(pkg)) {
    walkOwn(body, (node) => {
      if (node.kind === 'ident' || node.kind === 'selector') {
        const entity = body.info.entityOf(node);
        if (entity && isIndexed(entity, pkg, node)) append(index, entity, { body, node });
      } else if (node.kind === 'composite' && node.elements[0] && !node.elements[0].key) {
        const type = program.underlying(withoutPointer(underlyingOf(program, body, node)));
        for (const [i, { variable }] of (type.kind === 'struct' ? type.fields : []).entries()) {
          const element = node.elements[i];
          if (element) append(index, variable, { body, node: element.value, isUnkeyed: true });
        }
      }
    });
  }
  return index;
}

function isIndexed(entity: Entity, pkg: Package, name: Expr): boolean {
  if (entity.kind === 'func') return entity.site.pkg === pkg && entity.site.node.name !== name;
  if (entity.kind !== 'variable' || entity.site.pkg !== pkg) return false;
  return entity.role === 'global' || (entity.role === 'field' && entity.site.node !== name);
}
