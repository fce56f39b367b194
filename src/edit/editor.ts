// Carries out planned edits: fills in their names, mends the imports and formats the result. It writes nothing.

import { join, relative, resolve, sep } from 'node:path';
import type { Analysis, ModuleSummary, Piece, PlannedEdit } from '../analysis/model.js';
import type { SourceFile } from '../go/syntax.js';
import { groupBy } from '../support/group-by.js';
import { unifiedDiff } from './diff.js';
import { applyEdits, type Edit } from './edits.js';
import { changedSinceAnalysis, digestOfText, readEditable } from './files.js';
import { FreshNames } from './fresh-names.js';
import { tidy } from './gofmt.js';
import { addImport, removeImport, unusedImport, usesPackage } from './imports.js';
import { mergePlans } from './merge.js';
import { importedName, referenceTo, type PackageReference } from './names.js';
import { Neighbours, tryParse } from './neighbours.js';
import type { FileChange, Patch } from './patch.js';

export class Editor {
  readonly changes: FileChange[] = [];
  readonly notes: string[] = [];
  private readonly neighbours = new Neighbours();
  private readonly names = new FreshNames(this.neighbours);

  constructor(private readonly analysis: Analysis) {}

  /** Makes the edits of all the plans as one change. */
  async carryOut(plans: PlannedEdit[][]): Promise<void> {
    for (const [file, edits] of groupBy(mergePlans(plans), (edit) => edit.file)) {
      const source = await this.open(file);
      const imports = await this.importsFor(source, edits);
      const nameOf = await this.names.choose(source, edits);
      const textOf = (edit: PlannedEdit, piece: Piece): string => {
        if (typeof piece === 'string') return piece;
        return 'import' in piece ? (imports.get(piece.import)?.qualifier ?? '') : nameOf(edit, piece);
      };
      const filled = edits.map((edit) => ({ ...edit, text: edit.text.map((piece) => textOf(edit, piece)).join('') }));
      await this.save(file, source, joinInsertions(filled), [...imports.values()]);
    }
  }

  async patch(): Promise<Patch> {
    const changes = this.changes.toSorted((a, b) => (a.file < b.file ? -1 : 1));
    const notes = this.notes.length > 0 ? { notes: this.notes } : {};
    return { changes, ...(await unifiedDiff(this.analysis.dir, changes)), ...notes };
  }

  moduleOf(file: string): ModuleSummary {
    const { dir, modules } = this.analysis;
    const depthIn = (module: ModuleSummary): number => {
      const steps = relative(resolve(dir, module.dir), resolve(dir, file)).split(sep);
      return steps[0] === '..' ? Infinity : steps.length;
    };
    const [module] = modules.filter((each) => depthIn(each) < Infinity).sort((a, b) => depthIn(a) - depthIn(b));
    if (!module) throw new Error(`${file} is in none of the analysed modules`);
    return module;
  }

  private async open(file: string): Promise<SourceFile> {
    const { dir, digests } = this.analysis;
    const text = await readEditable(dir, file);
    const source =
      text !== undefined && digestOfText(text) === digests[file] && (await tryParse(join(dir, file), text));
    if (!source) throw changedSinceAnalysis({ file });
    return source;
  }

  private async importsFor(source: SourceFile, edits: PlannedEdit[]): Promise<Map<string, PackageReference>> {
    const uses = edits.flatMap((edit) =>
      edit.text.flatMap((piece) =>
        typeof piece !== 'string' && 'import' in piece ? { edit, path: piece.import } : [],
      ),
    );
    const references = new Map<string, PackageReference>();
    for (const [path, ofPath] of groupBy(uses, (use) => use.path)) {
      const places = ofPath.map(({ edit }) => edit);
      references.set(path, await referenceTo(path, source, places, (word) => this.neighbours.containing(source, word)));
    }
    return references;
  }

  private async save(file: string, source: SourceFile, edits: Edit[], needed: PackageReference[]): Promise<void> {
    let edited = source;
    const apply = async (next: Edit[]): Promise<void> => {
      const parsed = await tryParse(source.path, applyEdits(edited.text, next));
      if (!parsed) throw new Error(`The changes to ${file} are not valid Go`);
      edited = parsed;
    };
    await apply(edits);

    const atRisk = importsNamedIn(source, edits);
    for (const reference of needed.filter((each) => !each.imported && usesPackage(edited, each))) {
      await apply([addImport(edited, reference, this.moduleOf(file).path, unusedImport(edited, atRisk))]);
    }
    for (let spec = unusedImport(edited, atRisk); spec; spec = unusedImport(edited, atRisk)) {
      await apply([removeImport(edited, spec)]);
    }
    if (edited.text === source.text) return;

    const tidied = await tidy(source, edited);
    if (tidied === undefined) this.notes.push(`gofmt could not be run on ${file}. Format it before you commit.`);
    this.changes.push({ file, before: source.text, after: tidied ?? edited.text });
  }
}

/** Two insertions of one text at one place, such as two closing parentheses, are both wanted here. */
function joinInsertions(edits: Edit[]): Edit[] {
  return [...groupBy(edits, ({ start, end }) => `${start} ${end}`).values()].flatMap((same) => {
    const [first] = same;
    return first && first.start === first.end ? { ...first, text: same.map(({ text }) => text).join('') } : same;
  });
}

/** The paths of the imports that the edits may leave unused. */
function importsNamedIn(source: SourceFile, edits: Edit[]): string[] {
  const removed = new Set(edits.flatMap(({ start, end }) => source.text.slice(start, end).split(/[^\p{L}\p{N}_]+/u)));
  return source.imports
    .flatMap(({ specs }) => specs)
    .filter((spec) => spec.path !== 'C' && (importedName(spec) === '.' || removed.has(importedName(spec))))
    .map(({ path }) => path);
}
