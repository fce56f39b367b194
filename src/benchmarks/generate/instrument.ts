// Puts native/replay into a checkout, and wraps exported functions so that it sees their calls:
//
//	func (c *Cache) Get(key string) int { … }    becomes    func (c *Cache) goccGet(key string) int { … }
//
// and a new Get at the end of the file offers each call to the package before it passes it on. What is timed is
// goccGet, whose body is untouched. Only signatures are read, so this works on top of any patch.

import { readdir, readFile } from 'node:fs/promises';
import { join, posix, relative } from 'node:path';
import type { Package, Project } from '../../checkout/project.js';
import { withSyntax } from '../../checkout/syntax.js';
import { type Edit, insert } from '../../edit/edits.js';
import type { FileChange } from '../../edit/patch.js';
import type { FieldGroup, FuncDecl, SourceFile } from '../../go/syntax.js';
import { walk } from '../../go/walk.js';
import { PACKAGE_ROOT } from '../../support/package-root.js';
import type { LockSite } from '../lock-sites.js';
import { splice } from '../source.js';
import { callOf, type EntryPoint } from './entry-points.js';

/** What one module's checkout gets. Calls are known by their function's place in `entryPoints`. */
export interface Instruments {
  entryPoints: EntryPoint[];
  /** Only for finding calls, and only in unpatched code: the lock calls to mark, and the test files. */
  tracing?: { sites: LockSite[]; testFiles: string[] };
}

const SOURCE = join(PACKAGE_ROOT, 'native', 'replay');
/** Not under `internal`, because tests may be a module of their own. */
const DIRECTORY = 'goccreplay';

export async function instrument(
  project: Project,
  { entryPoints, tracing }: Instruments,
  textOf: (file: string) => Promise<string>,
): Promise<FileChange[]> {
  const home = entryPoints[0]?.package;
  if (!home) return [];
  const { dir, importPath } = placeOfRuntime(project, home);
  const changes: FileChange[] = [];
  for (const name of (await readdir(SOURCE)).filter((file) => /(?<!_test)\.go$/.test(file))) {
    changes.push({ file: posix.join(dir, name), after: await readFile(join(SOURCE, name), 'utf8') });
  }
  const { sites = [], testFiles = [] } = tracing ?? {};
  for (const file of new Set([...[...entryPoints, ...sites].map((entry) => entry.file), ...testFiles])) {
    const text = await textOf(file);
    const after = await withSyntax(file, text, (syntax) => {
      const marks = sites.filter((site) => site.file === file).map(markLock);
      const edits = [...(testFiles.includes(file) ? markFunctions(syntax) : []), ...marks];
      const wrappers: string[] = [];
      for (const decl of syntax.decls.filter((node) => node.kind === 'funcDecl')) {
        const index = entryPoints.findIndex((entry) => entry.file === file && entry.call === callOf(syntax, decl));
        if (index < 0) continue;
        edits.push(insert(decl.name.start, 'gocc'));
        wrappers.push(wrapperOf(syntax, decl, index));
      }
      const imports = `; import (goccReplay ${JSON.stringify(importPath)}; goccRuntime "runtime")`;
      const inUse = 'var _, _ = goccReplay.On, goccRuntime.KeepAlive';
      return [splice(text, [insert(syntax.packageName.end, imports), ...edits]), inUse, ...wrappers, ''].join('\n');
    });
    if (after !== undefined) changes.push({ file, after });
  }
  return changes;
}

function placeOfRuntime({ copy }: Project, home: Package): { dir: string; importPath: string } {
  const root = copy.pathOf(home.module.dir);
  const upwards = relative(copy.pathOf(home.dir), root).replaceAll('\\', '/');
  return { dir: copy.nameOf(join(root, DIRECTORY)), importPath: posix.join(home.importPath, upwards, DIRECTORY) };
}

function markLock({ index, statement, pointer = 'nil' }: LockSite): Edit {
  return insert(statement, `goccReplay.Locking(${index}, ${pointer}); `);
}

function markFunctions(syntax: SourceFile): Edit[] {
  const edits: Edit[] = [];
  for (const decl of syntax.decls) {
    walk(decl, (node) => {
      const body = node.kind === 'funcDecl' || node.kind === 'funcLit' ? node.body : undefined;
      if (body) edits.push(insert(body.start + 1, ' goccReplay.InTestCode(); '));
    });
  }
  return edits;
}

function wrapperOf({ text }: SourceFile, decl: FuncDecl, index: number): string {
  const textOf = ({ start, end }: { start: number; end: number }): string => text.slice(start, end);
  const typesOf = (groups: FieldGroup[]): string[] =>
    groups.flatMap(({ names, type }) => Array<string>(Math.max(names.length, 1)).fill(textOf(type)));
  const [parameterTypes, resultTypes] = [typesOf(decl.type.params), typesOf(decl.type.results)];
  const parameters = parameterTypes.map((_, place) => `goccIn${place}`);
  const results = resultTypes.map((_, place) => `goccOut${place}`);
  const dots = (place: number): string => (decl.type.variadic && place === parameters.length - 1 ? '...' : '');

  const bracketed = (items: string[]): string => (items.length === 0 ? '' : `[${items.join(', ')},]`);
  const typeArguments = bracketed(decl.typeParams.flatMap(({ names }) => names.map(({ name }) => name)));
  const signature =
    `${decl.receiver ? `(goccSelf ${textOf(decl.receiver.type)}) ` : ''}${decl.name.name}` +
    bracketed(decl.typeParams.map(textOf)) +
    `(${parameters.map((name, place) => `${name} ${dots(place)}${parameterTypes[place]}`).join(', ')}) ` +
    `(${results.map((name, place) => `${name} ${resultTypes[place]}`).join(', ')})`;
  const passed = parameters.map((name, place) => name + dots(place)).join(', ');
  const call = `${decl.receiver ? 'goccSelf.' : ''}gocc${decl.name.name}${typeArguments}(${passed})`;
  const all = results.join(', ');
  const calling = (operator: string): string => (results.length === 0 ? call : `${all} ${operator} ${call}`);
  const shape = resultTypes.map((type) => (type === 'error' ? 'e' : type === 'bool' ? 'b' : 'v')).join('');
  return `
func ${signature} {
	if !goccReplay.On() {
		${calling('=')}
		return
	}
	goccCall := goccReplay.Enter(&goccReplay.Call{
		Function:  ${index},
		Shape:     "${shape}",
		Receiver:  ${decl.receiver ? 'goccSelf' : 'nil'},
		Arguments: []interface{}{${parameters.join(', ')}},
		Repeat:    func() { ${[calling(':='), ...results.map((name) => `goccRuntime.KeepAlive(${name})`)].join('; ')} },
		Results:   func() []interface{} { ${calling(':=')}; return []interface{}{${all}} },
	})
	defer goccCall.Leave()
	${calling('=')}
	goccCall.Returned(${all})
	return
}`;
}
