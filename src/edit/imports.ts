// Adds and removes imports as goimports would group them, and so that removing undoes adding byte for byte.

import { posix } from 'node:path';
import type { Span } from '../analysis/model.js';
import type { ImportDecl, ImportSpec, SourceFile } from '../go/syntax.js';
import { covers, insert, lineAt, removal, replace, startsLine, type Edit } from './edits.js';
import { importedName, importsOf, type PackageReference } from './names.js';
import { binds, nodesIn, plainIdentifiersIn } from './tree.js';
import { RUNTIME_NAME } from './vocabulary.js';

/** What the packages that patches use export, where the syntax alone leaves a doubt. */
const EXPORTS: Partial<Record<string, RegExp>> = {
  sync: /^(Cond|Locker|Map|Mutex|NewCond|Once|OnceFunc|OnceValues?|Pool|RWMutex|WaitGroup)$/,
  'sync/atomic': /^((Add|And|CompareAndSwap|Load|Or|Store|Swap)?(U?[Ii]nt(32|64)|Uintptr|Pointer)|Bool|Value)$/,
  [RUNTIME_NAME]: /^(Mutex|OptiLock|RWMutex|Token)$/,
};

/** Whether the file uses the package under this name. In doubt, it does. */
export function usesPackage(source: SourceFile, { path, name }: Pick<PackageReference, 'path' | 'name'>): boolean {
  const exported = EXPORTS[posix.basename(path) === RUNTIME_NAME ? RUNTIME_NAME : path];
  if (name === '_') return true;
  if (name === '.') return !exported || plainIdentifiersIn(source.decls).some((ident) => exported.test(ident.name));
  return source.decls.some((decl) => {
    if (!source.text.slice(decl.start, decl.end).includes(name)) return false;
    const selected = nodesIn([decl]).flatMap((node) =>
      node.kind === 'selector' && node.operand.kind === 'ident' && node.operand.name === name ? [node.name.name] : [],
    );
    return selected.some((member) => (exported?.test(member) ?? true) || !binds(decl, name));
  });
}

/** An import of one of the paths that the file does not use. */
export function unusedImport(source: SourceFile, paths: string[]): ImportSpec | undefined {
  return paths
    .flatMap((path) => importsOf(source, path))
    .find((spec) => !usesPackage(source, { path: spec.path, name: importedName(spec) }));
}

/** `leaving` is an import that is about to go. The new one takes its place where that is the smaller change. */
export function addImport(source: SourceFile, wanted: PackageReference, module: string, leaving?: ImportSpec): Edit {
  const { text } = source;
  const spec = `${wanted.name === posix.basename(wanted.path) ? '' : `${wanted.name} `}"${wanted.path}"`;
  if (leaving && keepsItsPlace(source, leaving)) return replace(leaving, spec);

  // A second import in the declaration of "C" would cut it off from its preamble.
  const groups = source.imports.filter((decl) => isOnePerLine(text, decl) && !decl.specs.some((s) => s.path === 'C'));
  const runs = groups.flatMap((decl) => runsOf(text, decl));
  const origin = originOf(wanted.path, module);
  const usable = runs.filter(([first]) => first && !(first.path > wanted.path && followsComment(source, first)));
  const holds = (kind: Origin) => (run: ImportSpec[]) => run.some(({ path }) => originOf(path, module) === kind);
  const home = usable.find(holds(origin)) ?? (origin === 'module' ? usable.findLast(holds('other')) : undefined);

  const lineAfter = (span: Span, lead: string, content: string): Edit => {
    const line = lineAt(text, span.end);
    return insert(line.end, lead.replaceAll('\n', line.newline) + line.indent + content);
  };
  const following = home?.find(({ path }) => path > wanted.path);
  if (following) {
    const line = lineAt(text, following.start);
    return insert(line.start, line.indent + spec + line.newline);
  }
  const last = (home ?? runs.at(-1))?.at(-1);
  if (home && last) return lineAfter(last, '\n', spec);
  if (groups[0] && last && origin === 'standard') {
    const line = lineAt(text, groups[0].start);
    return insert(line.next, lineAt(text, last.start).indent + spec + line.newline + line.newline);
  }
  if (last) return lineAfter(last, '\n\n', spec);

  const previous = source.imports.at(-1) ?? source.packageName;
  if (!endsLine(text, previous)) return insert(previous.end, `; import ${spec}`);
  if (source.imports.length > 0) return lineAfter(previous, '\n', `import ${spec}`);
  // Comments that follow the package clause directly stay with it.
  const remarks = /^(\r?\n[ \t]*\/\/.*)+(?=\r?\n\r?\n)/.exec(text.slice(lineAt(text, previous.end).end))?.[0] ?? '';
  const end = lineAt(text, previous.end).end + remarks.length;
  return lineAfter({ start: end, end }, '\n\n', `import ${spec}`);
}

/** Whether the import's place could not be found again once it is gone, so that its successor has to hold it. */
function keepsItsPlace(source: SourceFile, leaving: ImportSpec): boolean {
  const decl = declOf(source, leaving);
  if (!decl.grouped || hasComment(source, leaving)) return true;
  const run = runsOf(source.text, decl).find((each) => each.includes(leaving)) ?? [];
  return run.some(({ path }, index) => path < (run[index - 1]?.path ?? ''));
}

export function removeImport(source: SourceFile, spec: ImportSpec): Edit {
  const { text } = source;
  const decl = declOf(source, spec);
  const whole = !decl.grouped || (decl.specs.length === 1 && !source.comments.some((comment) => covers(decl, comment)));
  const edit = removal(text, whole ? decl : spec);
  if (text[edit.start - 1] !== '\n') return edit;

  // No blank line may be left doubled, or at either end of a group.
  const [above, below] = [lineAt(text, edit.start - 1), lineAt(text, edit.end)];
  const [aboveText, belowText] = [above.text.trim(), below.text.trim()];
  if (below.start !== edit.end) return edit;
  if (aboveText === '' && (belowText === '' || belowText.startsWith(')'))) return { ...edit, start: above.start };
  return belowText === '' && above.start <= decl.start && !whole ? { ...edit, end: below.next } : edit;
}

type Origin = 'standard' | 'module' | 'other';

function originOf(path: string, module: string): Origin {
  if (`${path}/`.startsWith(`${module}/`)) return 'module';
  return /^[^/]*\./.test(path) ? 'other' : 'standard';
}

function declOf(source: SourceFile, spec: ImportSpec): ImportDecl {
  return source.imports.find((decl) => decl.specs.includes(spec)) ?? { ...spec, grouped: false, specs: [spec] };
}

/** Whether nothing but a comment follows on the line. */
function endsLine(text: string, { end }: Span): boolean {
  return /^[\s;]*(\/\/.*|\/\*.*\*\/\s*)?$/.test(text.slice(end, lineAt(text, end).end));
}

function isOnePerLine(text: string, { grouped, specs, end }: ImportDecl): boolean {
  const isAlone = (spec: ImportSpec): boolean => startsLine(text, spec.start) && endsLine(text, spec);
  return grouped && specs.length > 0 && specs.every(isAlone) && startsLine(text, end - 1);
}

/** Imports on successive lines, which gofmt keeps sorted. */
function runsOf(text: string, decl: ImportDecl): ImportSpec[][] {
  const runs: ImportSpec[][] = [];
  for (const spec of decl.specs) {
    const previous = runs.at(-1)?.at(-1);
    if (previous && lineAt(text, previous.end).next === lineAt(text, spec.start).start) runs.at(-1)?.push(spec);
    else runs.push([spec]);
  }
  return runs;
}

function followsComment({ text, comments }: SourceFile, spec: ImportSpec): boolean {
  const above = lineAt(text, lineAt(text, spec.start).start - 1);
  return comments.some(
    (comment) => comment.end >= above.start && comment.end <= above.end && startsLine(text, comment.start),
  );
}

function hasComment(source: SourceFile, spec: ImportSpec): boolean {
  const line = lineAt(source.text, spec.start);
  return followsComment(source, spec) || source.comments.some((comment) => covers(line, comment));
}
