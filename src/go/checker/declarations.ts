// Makes the entities of one top-level declaration. Their types are worked out when read, and the rest in `complete`.

import type { Decl, FuncDecl, TypeDecl, ValueDecl } from '../syntax.js';
import { unparen } from '../walk.js';
import { Checker } from './check-statements.js';
import type { Backlog } from './check-types.js';
import {
  DeclaredConstant,
  DeclaredFunc,
  DeclaredType,
  DeclaredVariable,
  UNKNOWN_HEADER,
  read,
  type DeclaredEntity,
  type FuncHeader,
  type Siblings,
  type TypeSource,
} from './entities.js';
import type { FileScope } from './file-scope.js';
import { Lazy } from './lazy.js';
import { UNKNOWN } from './universe.js';

export class CheckedDeclaration {
  /** One for each declared name. */
  readonly entities: DeclaredEntity[];
  private backlog: Backlog | undefined = [];

  /** `repeated` gives the entities of the line that a constant with no value repeats. */
  constructor(
    node: Decl,
    private readonly scope: FileScope,
    siblings: Siblings,
    repeated: () => DeclaredEntity[],
  ) {
    if (node.kind === 'funcDecl') this.entities = [(node.name.meaning = this.func(node, siblings))];
    else if (node.kind === 'typeDecl') this.entities = [(node.name.meaning = this.type(node, siblings))];
    else this.entities = this.values(node, siblings, repeated);
  }

  /** Checks every node of the declaration. */
  complete(): void {
    const { backlog } = this;
    if (!backlog) return;
    // The list grows while it is worked off.
    for (const work of backlog) work();
    backlog.length = 0;
    this.backlog = undefined;
  }

  private func(node: FuncDecl, siblings: Siblings): DeclaredFunc {
    const { scope, backlog } = this;
    const header: Lazy<FuncHeader> = new Lazy(() => new Checker(scope, backlog).header(func), UNKNOWN_HEADER);
    const isPointer = node.receiver !== undefined && unparen(node.receiver.type).kind === 'star';
    const func = new DeclaredFunc(scope.file, node, isPointer, header, siblings);
    backlog?.push(() => {
      const { parameters, typeNames } = header.get();
      const checker = new Checker(scope);
      for (const [name, entity] of typeNames) checker.bind(name, entity);
      if (node.body) checker.body(node, node.body, parameters);
    });
    return func;
  }

  private type(node: TypeDecl, siblings: Siblings): DeclaredType {
    const decl = new DeclaredType(this.scope.file, node, siblings);
    new Checker(this.scope, this.backlog).defineType(decl);
    return decl;
  }

  private values(node: ValueDecl, siblings: Siblings, repeated: () => DeclaredEntity[]): DeclaredEntity[] {
    const { scope, backlog } = this;
    const sources = new Lazy((): TypeSource[] => {
      if (node.kind === 'const' && node.values.length === 0)
        return repeated().map((entity) => ('type' in entity ? entity.type : UNKNOWN));
      // A postponed attempt must leave no work behind.
      const own: Backlog = [];
      const types = new Checker(scope, own).valueTypes(node);
      backlog?.push(() => {
        for (const work of own) work();
      });
      return types;
    }, []);
    backlog?.push(() => sources.get());
    return node.names.map((name, index) => {
      const source = new Lazy(() => read(sources.get()[index] ?? UNKNOWN), UNKNOWN);
      const entity =
        node.kind === 'var'
          ? new DeclaredVariable(name.name, 'global', scope.file, name, source, siblings)
          : new DeclaredConstant(name.name, scope.file, source);
      name.meaning = entity;
      return entity;
    });
  }
}
