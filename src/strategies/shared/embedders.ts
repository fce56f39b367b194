// The structs that get a type's fields and methods by embedding it, and so get whatever a patch adds to it.

import { withoutPointer } from '../../analysis/code/expressions.js';
import type { InFile } from '../../analysis/code/places.js';
import type { Judge } from '../../analysis/judge.js';
import type { Expr } from '../../go/syntax.js';
import type { Field, Type, Variable } from '../../go/types.js';
import { groupBy } from '../../support/group-by.js';

export interface Embedder {
  at: InFile;
  node: Expr;
  type: Type;
}

/** The types that embed such a field, at any depth. */
export function embeddersOf(judge: Judge, isWanted: (field: Field) => boolean): Embedder[] {
  const embeds = (type: Type, seen: Set<Variable>): boolean =>
    embeddedIn(judge, type).some(
      (field) => isWanted(field) || (!seen.has(field.variable) && embeds(field.type, seen.add(field.variable))),
    );
  return judge.remember(typesThatEmbed, undefined).filter(({ type }) => embeds(type, new Set()));
}

function embeddedIn({ survey: { program } }: Judge, type: Type): Field[] {
  const struct = program.underlying(withoutPointer(type));
  return struct.kind === 'struct' ? struct.fields.filter((field) => field.embedded) : [];
}

/** Declared types as well as their structs, because methods are found only through the first. */
function typesThatEmbed(judge: Judge): Embedder[] {
  const { survey } = judge;
  const files = [...survey.packages].flatMap((pkg) => [
    ...groupBy(survey.usesIn(pkg).typeNodes, ({ body }) => body.file).values(),
  ]);
  const found: Embedder[] = [];
  for (const inFile of files) {
    for (const { body, node } of inFile.sort((a, b) => a.node.start - b.node.start)) {
      const { pkg, file, info } = body;
      const at = { pkg, file };
      if (node.kind === 'structType' && node.fields.some(({ names }) => names.length === 0))
        found.push({ at, node, type: info.typeOf(node) });
      if (node.kind !== 'typeDecl') continue;
      const name = info.entityOf(node.name);
      if (name?.kind === 'typeName' && embeddedIn(judge, name.type).length > 0)
        found.push({ at, node: node.name, type: name.type });
    }
  }
  return found;
}
