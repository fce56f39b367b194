import { loadProgram } from '../../src/go/load.js';
import { typeText } from '../../src/go/type-text.js';
import { walk } from '../../src/go/walk.js';
import { tree } from '../support/go-tree.js';

export const GO_MOD = 'module example.com/m\n\ngo 1.21\n';

/** Loads the files as the module example.com/m, on linux/amd64. */
export function loadModule(files, options = {}) {
  return loadProgram(tree({ 'go.mod': GO_MOD, ...files }), { goEnv: { GOOS: 'linux', GOARCH: 'amd64' }, ...options });
}

/** The last expression that is spelled `source`, in the file whose path ends in `fileName`. */
export function find(program, source: string, fileName = '.go') {
  let found;
  for (const file of program.packages.flatMap((pkg) => pkg.files).filter(({ path }) => path.endsWith(fileName))) {
    for (const decl of file.decls) {
      walk(decl, (node) => {
        if (node.end - node.start === source.length && file.text.startsWith(source, node.start))
          found = { node, file, info: program.infoOf(file) };
      });
    }
  }
  if (!found) throw new Error(`no expression reads ${source}`);
  return found;
}

export function typeOf(program, source: string, fileName?: string): string {
  const { node, info } = find(program, source, fileName);
  return typeText(info.typeOf(node));
}
