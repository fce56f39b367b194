// The edits that turn a map into a typed sync.Map. Each has just one plain form, or leaves a marker, so that it can
// be undone.

import { outermost, type Body } from '../../analysis/code/bodies.js';
import { variableOf, withoutPointer } from '../../analysis/code/expressions.js';
import { clueAt, sourceOf } from '../../analysis/code/places.js';
import type { Access } from '../../analysis/fields/accesses.js';
import type { Judge } from '../../analysis/judge.js';
import { covers, lineAt } from '../../edit/edits.js';
import { identifiersIn, nodesIn } from '../../edit/tree.js';
import type { Expr, MapTypeExpr, Node } from '../../go/syntax.js';
import { insertIn, removeIn, replaceIn } from '../shared/edits.js';
import type { LockFreeField, Operation } from '../shared/lock-free/field.js';
import type { Rewriting } from '../shared/lock-free/form.js';
import { no, type No } from '../shared/lock-free/reasons.js';
import { between, declarationOf, isAloneOnItsLines, isOnOneLine, listOf } from '../shared/lock-free/text.js';
import { marker } from '../shared/lock-free/vocabulary.js';
import { declareWrapper, nameWrapper } from '../shared/lock-free/wrapper.js';
import { markAt } from '../shared/markers.js';
import type { DraftEdit } from '../strategy.js';
import { emptyMapIn, lazyMakeAround } from './operations.js';
import { ID } from './vocabulary.js';
import { declarationOfWrapper, methodsOfWrapper } from './wrapper.js';

export function rewrite(judge: Judge, field: LockFreeField): Rewriting | No {
  const { variable, operations } = field;
  const { site } = variable;
  const declaration = declarationOf(judge, variable);
  const makes = operations.flatMap(({ kind, access, value }) => {
    const made = kind === 'make' ? (value ?? lazyMakeAround(access)?.value) : undefined;
    return made ? (emptyMapIn(access.body, made) ?? []) : [];
  });
  const [first] = makes;
  if (!first) return no('field-use', clueAt(site, site.node, 'is never made, so a store to it panics'));
  const written = declaration?.type ?? makes.find(({ type }) => declaration && covers(declaration, type))?.type;
  const wrapper =
    written &&
    nameWrapper(judge, variable, written, (stem) => `${stem.replace(/Map$/, '')}Map`.replace(/^mMap$/, 'syncMap'));
  if (written?.kind !== 'mapType' || !wrapper)
    return no('rewrite-form', clueAt(site, site.node, 'is not declared alone, as a plain map'));

  const rewriter = new UseRewriter(field, written, wrapper.instance, first.isLiteral);
  const edits = declaration?.type ? [replaceIn(site, written, wrapper.instance)] : [];
  for (const operation of operations) {
    const own = rewriter.rewrite(operation);
    const { body, parents, node } = operation.access;
    if (!own)
      return no('rewrite-form', clueAt(body, parents[0] ?? node, 'is written in a way that revert could not restore'));
    edits.push(...own);
  }
  const shape = {
    wrapper,
    key: sourceOf(site, written.key),
    value: sourceOf(site, written.element),
    methods: rewriter.methods,
  };
  edits.push(declareWrapper(site, declarationOfWrapper(shape), methodsOfWrapper(shape)));
  return {
    edits,
    words: first.isLiteral ? ['literal'] : [],
    declares: wrapper.name,
    becomes: 'a typed sync.Map',
    keepsSize: false,
  };
}

class UseRewriter {
  readonly methods = new Set<string>();

  constructor(
    private readonly field: LockFreeField,
    private readonly written: MapTypeExpr,
    private readonly instance: string,
    private readonly isUsuallyLiteral: boolean,
  ) {}

  rewrite(operation: Operation): DraftEdit[] | undefined {
    const { kind, node, key, value, access } = operation;
    const { body, node: name } = access;
    if (kind === 'make') return this.rewriteMake(operation);
    const replaceAll = (
      method: string,
      ...gaps: [start: number, end: number, was: string, text: string][]
    ): DraftEdit[] | undefined => {
      this.methods.add(method);
      if (gaps.some(([start, end, was]) => between(body, start, end) !== was)) return undefined;
      return gaps.map(([start, end, , text]) => replaceIn(body, { start, end }, text));
    };
    if (!key) return replaceAll('Len', [node.start, name.start, 'len(', ''], [name.end, node.end, ')', '.Len()']);
    if (node.kind === 'call')
      return replaceAll('Delete', [node.start, name.start, 'delete(', ''], [name.end, key.start, ', ', '.Delete(']);
    if (value) {
      const edits = replaceAll('Store', [name.end, key.start, '[', '.Store('], [key.end, value.start, '] = ', ', ']);
      return edits && [...edits, insertIn(body, value.end, ')')];
    }
    const method = lookupMethod(body, node, access.parents[1]);
    return method === undefined
      ? undefined
      : replaceAll(method, [name.end, key.start, '[', `.${method}(`], [key.end, node.end, ']', ')']);
  }

  private rewriteMake({ access, value }: Operation): DraftEdit[] | undefined {
    const { body, node } = access;
    const lazy = lazyMakeAround(access);
    const made = lazy?.value ?? value;
    if (!made || (lazy && access.kind === 'load')) return [];
    const { type, isLiteral, size } = emptyMapIn(body, made) ?? {};
    const { variable } = this.field;
    const text = sourceOf(variable.site, this.written);
    const hint = size && sourceOf(body, size).replace(/\s/g, '');
    const expected = isLiteral ? `${text}{}` : `make(${text}${size ? `, ${sourceOf(body, size)}` : ''})`;
    if (
      !type ||
      sourceOf(body, made) !== expected ||
      (size && !canBeDropped(body, size)) ||
      !this.keepsImports(body, type)
    )
      return undefined;

    const words = [variable.name, 'was', isLiteral ? 'literal' : 'made', hint && `size=${hint}`];
    if (lazy) {
      const { statement } = lazy;
      const { indent, newline } = lineAt(body.file.text, statement.start);
      const name = sourceOf(body, node);
      const usual = [`if ${name} == nil {`, `\t${name} = ${expected}`, '}'].join(newline + indent);
      if (
        sourceOf(body, statement) !== usual ||
        /[\s(<]/.test(name) ||
        !this.isUsedBeside(access) ||
        !listOf(body, statement) ||
        !isAloneOnItsLines(body, statement)
      )
        return undefined;
      const note = marker(ID, [...words, `if-nil=${name}`], 'a sync.Map needs no making.');
      return [markAt(body, statement.start, note), removeIn(body, statement)];
    }
    const isUsual = isLiteral === this.isUsuallyLiteral && !size;
    const note = isUsual ? [] : [markAt(body, made.start, marker(ID, words, 'a sync.Map needs no making.'))];
    return isOnOneLine(body, made) && this.canNameInstance(access)
      ? [replaceIn(body, made, `${this.instance}{}`), ...note]
      : undefined;
  }

  /** Revert finds a lazy make's map by another use in its function. That use also keeps its variables in use. */
  private isUsedBeside({ body, node }: Access): boolean {
    return this.field.operations.some(
      ({ kind, access }) =>
        kind !== 'make' &&
        outermost(access.body) === outermost(body) &&
        sourceOf(access.body, access.node) === sourceOf(body, node),
    );
  }

  /** `itemsMap[K, V]` is the field's type only where its struct is a `Cache[K, V]` too. */
  private canNameInstance({ body, kind, node, parents: [parent] }: Access): boolean {
    if (!this.instance.endsWith(']')) return true;
    const holder = kind === 'init' && parent?.kind === 'composite' ? parent : node.kind === 'selector' && node.operand;
    const type = holder && withoutPointer(body.info.typeOf(holder));
    const { site } = this.field.variable;
    if (!type || type.kind !== 'named' || type.decl.site?.file !== site.file || !covers(type.decl.site.node, site.node))
      return false;
    return this.instance.endsWith(
      `[${type.args.map((each) => (each.kind === 'typeParam' ? each.name : '')).join(', ')}]`,
    );
  }

  /** An import that only the map's type needed would go, and revert could not tell where to put it back. */
  private keepsImports(body: Body, type: Expr): boolean {
    if (body.file === this.field.variable.site.file) return true;
    const text = sourceOf(body, type);
    const elsewhere = body.file.decls
      .map((decl) => sourceOf(body, decl).replaceAll(text, ''))
      .join('\n')
      .replace(/\/\/.*/g, '');
    const packages = identifiersIn([type]).filter((ident) => body.info.entityOf(ident)?.kind === 'import');
    return packages.every(({ name }) => new RegExp(`\\b${name}\\.\\p{Lu}`, 'u').test(elsewhere));
  }
}

/** `Load` gives two results, and `Get` one. The `ok` of a lookup may be of any boolean type, but not that of a call. */
function lookupMethod(body: Body, lookup: Expr, statement: Node | undefined): string | undefined {
  const [targets, values] =
    statement?.kind === 'assign'
      ? [statement.left, statement.right]
      : statement?.kind === 'var'
        ? [statement.names, statement.values]
        : [[], []];
  const [, ok] = targets;
  if (statement?.kind === 'paren') return undefined;
  if (!ok || values.length > 1 || values[0] !== lookup) return 'Get';
  return body.info.typeOf(ok).kind === 'named' ? undefined : 'Load';
}

/** Whether the size has no effect, and is not the only use of a variable or an import. */
function canBeDropped(body: Body, size: Expr): boolean {
  return nodesIn([size]).every((node) => {
    if (node.kind === 'call') return sourceOf(body, node.callee) === 'len';
    if (node.kind !== 'ident')
      return node.kind === 'literal' ? node.type === 'int' : node.kind === 'binary' || node.kind === 'selector';
    return variableOf(body, node)?.role !== 'local' && body.info.entityOf(node)?.kind !== 'import';
  });
}
