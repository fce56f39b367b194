// `//go:linkname local path.name` makes two declarations one, so each can be used where no name shows it.

import type { Func, Package, Variable } from '../../go/types.js';
import { ensure } from './collections.js';
import { sourceOf, type Clue } from './places.js';

const DIRECTIVE = /^\/\/go:linkname(?:std)?\s+(\S+)(?:\s+(\S+))?/;

export class Linknames {
  private readonly directives = new Map<string, Clue>();

  constructor(packages: Iterable<Package>) {
    for (const pkg of packages) {
      for (const file of pkg.files.filter(({ text }) => text.includes('//go:linkname'))) {
        for (const node of file.comments) {
          const [, local, target] = DIRECTIVE.exec(sourceOf({ pkg, file }, node)) ?? [];
          const clue = { at: { pkg, file }, node, text: 'shares it through //go:linkname' };
          // A directive that names a target wins, so that both of its sides get the same one.
          if (local) ensure(this.directives, `${symbolPrefix(pkg)}.${local}`, () => clue);
          if (target) this.directives.set(target.replace(/[(*)]/g, '').replace(/%2e/gi, '.'), clue);
        }
      }
    }
  }

  /** The directive that names the function or global, on either of its sides. */
  about(entity: Func | Variable): Clue | undefined {
    if (this.directives.size === 0 || (entity.kind === 'variable' && entity.role !== 'global')) return undefined;
    const owner = entity.kind === 'func' && entity.owner ? `${entity.owner.name}.` : '';
    return this.directives.get(`${symbolPrefix(entity.site.pkg)}.${owner}${entity.name}`);
  }
}

function symbolPrefix({ name, importPath }: Package): string {
  return name === 'main' ? name : importPath;
}
