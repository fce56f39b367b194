// Finds the hit paths in patched code by their markers, and takes them out again.

import type { If, Stmt } from '../../../go/syntax.js';
import { functionOf, outermost, type Body } from '../../../analysis/code/bodies.js';
import { staticCallee, variableOf } from '../../../analysis/code/expressions.js';
import { statementListsOf } from '../../../analysis/hit-paths/find.js';
import { everyNodeOf } from '../../../analysis/hit-paths/locals.js';
import type { Candidate, Judge } from '../../../analysis/judge.js';
import type { Span } from '../../../analysis/model.js';
import { covers, lineAt } from '../../../edit/edits.js';
import type { DraftEdit, PatchSite } from '../../strategy.js';
import { replaceIn } from '../edits.js';
import { marks, type Marker } from '../markers.js';
import { HELPER_COPY } from './plan.js';
import { unwrapping } from './skip.js';

export interface HitPathSite extends PatchSite {
  body: Body;
  marker: Marker;
  /** The statements from the marker to the next blank line. */
  copy: Span;
  /** Every hit path of this strategy in the file. */
  copies: Span[];
  /** Absent when no lock follows the copy any more. */
  original?: Candidate;
  /** The `if` around the original, when a hit skips it. */
  wrapper?: If;
  /** The sections in the copy itself. */
  readers: Candidate[];
  helpers: { body: Body; marker: Marker }[];
}

export function locateHitPaths(judge: Judge, all: Marker[], word: string): HitPathSite[] {
  const markers = all.filter((marker) => marker.word === word);
  const helperMarkers = markers.filter(({ detail }) => detail === HELPER_COPY);
  const sites = markers.flatMap((marker) =>
    helperMarkers.includes(marker) ? [] : (siteAt(judge, marker, helperMarkers) ?? []),
  );
  return sites.map((site) => ({
    ...site,
    copies: sites.filter(({ at }) => at.file === site.at.file).map(({ copy }) => copy),
  }));
}

export function isHitPathSite(site: PatchSite): site is HitPathSite {
  return 'copy' in site;
}

/** Whether the site lies in one of the copies, and so is part of that one. */
export function isInHitPath({ at, node }: PatchSite, hitPaths: HitPathSite[]): boolean {
  return hitPaths.some((each) => each.at.file === at.file && covers(each.copy, node));
}

function siteAt(judge: Judge, marker: Marker, helperMarkers: Marker[]): Omit<HitPathSite, 'copies'> | undefined {
  const { bodies } = judge.survey;
  const { pkg, file } = marker.at;
  const decl = file.decls.find((each) => covers(each, marker.node));
  const family = decl ? bodies.family(bodies.ofDecl(pkg, file, decl)) : [];
  const body = family.findLast(({ node }) => covers(node, marker.node));
  const block = body && functionOf(body)?.body;
  const isMarked = (statement: Stmt): boolean => marks(marker, marker.at, statement);
  const list =
    block &&
    everyNodeOf([block])
      .flatMap(statementListsOf)
      .find((each) => each.some(isMarked));
  const [first, ...later] = list?.slice(list.findIndex(isMarked)) ?? [];
  if (!body || !first) return undefined;

  const startedBy = (statement: Stmt): Candidate | undefined =>
    judge.candidatesIn(body).find(({ pairing }) => pairing.locks.some(({ node }) => node.syntax === statement));
  const isLock = (statement: Stmt): boolean => statement.kind === 'expr' && startedBy(statement) !== undefined;
  const copied = [first];
  for (const statement of later) {
    const gap = file.text.slice(copied.at(-1)?.end, statement.start);
    // A copy that resumes declares its variables before it takes its own lock.
    const hasBegun = copied.some(({ kind }) => kind !== 'var' && kind !== 'assign');
    if ((hasBegun && isLock(statement)) || /\n\s*\n/.test(gap)) break;
    copied.push(statement);
  }
  const next = later[copied.length - 1];
  const copy = { start: marker.line.start, end: copied.at(-1)?.end ?? first.end };
  const tested = next?.kind === 'if' && next.condition.kind === 'unary' ? next.condition.operand : undefined;
  const flag = tested && variableOf(body, tested)?.site;
  const wrapper = next?.kind === 'if' && flag?.file === file && covers(copy, flag.node) ? next : undefined;
  const lock = (wrapper?.then.statements ?? (next ? [next] : [])).find(isLock);
  const original = lock && startedBy(lock);
  const readers = family
    .flatMap((each) => judge.candidatesIn(each))
    .filter(({ operations }) => operations.some(({ lock }) => covers(copy, lock.call)));
  const helpers = helpersCalledIn(judge, body, copy, helperMarkers);
  return {
    at: body,
    node: first,
    markers: [marker, ...helpers.map((helper) => helper.marker)],
    family: (original ?? readers[0])?.family,
    sections: [...new Set([...readers, ...(original ? [original] : [])])],
    body,
    marker,
    copy,
    original,
    wrapper,
    readers,
    helpers,
  };
}

function helpersCalledIn(judge: Judge, body: Body, copy: Span, markers: Marker[]): HitPathSite['helpers'] {
  const found: HitPathSite['helpers'] = [];
  const search = (caller: Body, span: Span): void => {
    for (const node of everyNodeOf([outermost(caller).node])) {
      const func = node.kind === 'call' && covers(span, node) ? staticCallee(caller, node) : undefined;
      const marker = func && markers.find((each) => marks(each, func.site, func.site.node));
      if (!marker || found.some((helper) => helper.marker === marker)) continue;
      const helper = judge.survey.bodies.ofFunc(func);
      found.push({ body: helper, marker });
      search(helper, helper.node);
    }
  };
  search(body, copy);
  return found;
}

export function removeHitPath({ body, marker, copy, wrapper, readers, helpers }: HitPathSite): { edits: DraftEdit[] } {
  const { text } = body.file;
  const unwrapped = wrapper ? unwrapping(body, wrapper, copy) : [];
  // An `if` that has been changed by hand stays, with the declarations that it needs. It is then always entered.
  const from = unwrapped ? marker.node.start : (readers[0]?.first.lock.call.start ?? marker.node.start);
  const next = lineAt(text, lineAt(text, copy.end).next);
  const span = { start: lineAt(text, from).start, end: next.text.trim() === '' ? next.next : next.start };
  return { edits: [replaceIn(body, span), ...(unwrapped ?? []), ...helpers.map(removeHelper)] };
}

function removeHelper({ body, marker }: HitPathSite['helpers'][number]): DraftEdit {
  const { text } = body.file;
  const before = /(\r?\n){0,2}$/.exec(text.slice(Math.max(marker.node.start - 4, 0), marker.node.start))?.[0] ?? '';
  return replaceIn(body, { start: marker.node.start - before.length, end: body.node.end });
}
