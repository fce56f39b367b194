// What `rewrite` and `revert` share: the files of one analysis, and the way from edits to a finished file.

import { readFile } from 'node:fs/promises';
import { dirname, join, relative, resolve, sep } from 'node:path';
import type { Analysis, ModuleSummary, Span, TypeMention } from '../analysis/model.js';
import { GoSyntaxError, loadParser, parseGo } from '../go/parse.js';
import type { SourceFile } from '../go/syntax.js';
import { changedSinceAnalysis } from './call-site.js';
import { unifiedDiff } from './diff.js';
import { applyEdits, replace, type Edit } from './edits.js';
import { entriesOf, readEditable } from './files.js';
import { tidy } from './gofmt.js';
import { addImport, removeImport, unusedImport, usesPackage } from './imports.js';
import { referenceTo, type PackageReference } from './names.js';
import type { FileChange, Patch } from './patch.js';
import { pathTo } from './tree.js';

export interface OpenFile {
  file: string;
  source: SourceFile;
  module: ModuleSummary;
}

export class Workspace {
  readonly changes: FileChange[] = [];
  readonly notes: string[] = [];
  private readonly neighbours = new Map<string, Promise<SourceFile[]>>();

  constructor(private readonly analysis: Analysis) {}

  async open(file: string): Promise<OpenFile> {
    const text = await readEditable(this.analysis.dir, file);
    const source = text === undefined ? undefined : await tryParse(join(this.analysis.dir, file), text);
    if (!source) throw changedSinceAnalysis({ file });
    return { file, source, module: this.moduleOf(file) };
  }

  referenceTo(path: string, { source }: OpenFile, places: Span[]): Promise<PackageReference> {
    return referenceTo(path, source, places, (word) => this.filesContaining(dirname(source.path), word));
  }

  /** Makes the edits, imports `needed` if they use it, drops `replaced` if nothing does, and formats the result. */
  async save(
    { file, source, module }: OpenFile,
    edits: Edit[],
    needed: PackageReference,
    replaced: string,
  ): Promise<void> {
    let edited = source;
    const apply = async (...next: Edit[]): Promise<void> => {
      const parsed = await tryParse(source.path, applyEdits(edited.text, next));
      if (!parsed) throw new Error(`The changes to ${file} are not valid Go`);
      edited = parsed;
    };
    await apply(...edits);
    if (!needed.imported && usesPackage(edited, needed.name)) {
      await apply(addImport(edited, needed, module.path, unusedImport(edited, replaced)));
    }
    for (let spec = unusedImport(edited, replaced); spec; spec = unusedImport(edited, replaced)) {
      await apply(removeImport(edited, spec));
    }
    if (edited.text === source.text) return;

    const tidied = await tidy(source.text, edited.text);
    if (tidied === undefined) this.notes.push(`gofmt could not be run on ${file}. Format it before you commit.`);
    this.changes.push({ file, before: source.text, after: tidied ?? edited.text });
  }

  async patch(): Promise<Patch> {
    const changes = this.changes.toSorted((a, b) => (a.file < b.file ? -1 : 1));
    const notes = this.notes.length > 0 ? { notes: this.notes } : {};
    return { changes, ...(await unifiedDiff(this.analysis.dir, changes)), ...notes };
  }

  private moduleOf(file: string): ModuleSummary {
    const { dir, modules } = this.analysis;
    const depthIn = (module: ModuleSummary): number => {
      const steps = relative(resolve(dir, module.dir), resolve(dir, file)).split(sep);
      return steps[0] === '..' ? Infinity : steps.length;
    };
    const [module] = modules.filter((each) => depthIn(each) < Infinity).sort((a, b) => depthIn(a) - depthIn(b));
    if (!module) throw new Error(`${file} is in none of the analysed modules`);
    return module;
  }

  private filesContaining(directory: string, word: string): Promise<SourceFile[]> {
    const key = join(directory, word);
    const found = this.neighbours.get(key) ?? parseFilesContaining(directory, word);
    this.neighbours.set(key, found);
    return found;
  }
}

/** Names the mutex's type in another package. */
export function retype({ source }: OpenFile, mention: TypeMention, qualifier: string): Edit {
  const node = pathTo(source, mention.span).at(-1);
  const name = node?.kind === 'selector' ? node.name.name : node?.kind === 'ident' ? node.name : '';
  if (node?.start !== mention.span.start || !/^(RW)?Mutex$/.test(name)) throw changedSinceAnalysis(mention);
  return replace(node, qualifier + name);
}

async function parseFilesContaining(directory: string, word: string): Promise<SourceFile[]> {
  const sources: SourceFile[] = [];
  for (const entry of await entriesOf(directory)) {
    if (!entry.isFile() || !entry.name.endsWith('.go')) continue;
    const path = join(directory, entry.name);
    const text = await readFile(path, 'utf8');
    const source = text.includes(word) ? await tryParse(path, text) : undefined;
    if (source) sources.push(source);
  }
  return sources;
}

async function tryParse(path: string, text: string): Promise<SourceFile | undefined> {
  await loadParser();
  try {
    return parseGo(path, text);
  } catch (error) {
    if (error instanceof GoSyntaxError) return undefined;
    throw error;
  }
}
