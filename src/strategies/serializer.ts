// Turns what the analyses and the strategies found into the plain data of `model.ts`.

import { modeOf, type LockCall } from '../analysis/code/lock-calls.js';
import { byPosition, lineOf, positionIn, quote, stepsOf, type Clue } from '../analysis/code/places.js';
import type { Candidate, Judge } from '../analysis/judge.js';
import type { Mutex, PlannedEdit, Point, Position, Rejection, Section, SectionPoint } from '../analysis/model.js';
import type { Family } from '../analysis/mutexes/families.js';
import { linesOf } from '../analysis/sections/extent.js';
import type { Operation } from '../analysis/sections/lock-graph.js';
import { workOf } from '../analysis/work/describe.js';
import { digestOfText } from '../edit/files.js';
import { unparen } from '../go/walk.js';
import { reasonNamed } from './list.js';
import type { DraftEdit } from './strategy.js';

export class Serializer {
  /** Of the files that `plan` has seen. */
  readonly digests: Record<string, string> = {};
  private readonly dir: string;
  private readonly ids = new Map<Candidate, string>();

  constructor(private readonly judge: Judge) {
    this.dir = judge.survey.program.dir;
  }

  position({ at, node }: Pick<Clue, 'at' | 'node'>): Position {
    return positionIn(this.dir, at, node.start);
  }

  point({ body, call, op }: LockCall): Point {
    const callee = unparen(call.callee);
    return { ...positionIn(this.dir, body, callee.kind === 'selector' ? callee.name.start : call.start), op };
  }

  idOf(candidate: Candidate): string {
    let id = this.ids.get(candidate);
    if (id === undefined) {
      const { file, line, column } = this.point(candidate.first.lock);
      this.ids.set(candidate, (id = `${file}:${line}:${column}`));
    }
    return id;
  }

  section(candidate: Candidate): Omit<Section, 'strategies' | 'patched'> {
    const { body, first, pairing, family } = candidate;
    const { file, line, column } = this.point(first.lock);
    const id = this.idOf(candidate);
    const pointOf = ({ lock }: Operation): SectionPoint => ({
      ...this.point(lock),
      call: { start: lock.call.start, end: lock.call.end },
    });
    return {
      file,
      line,
      column,
      id,
      function: body.name,
      functionLines: { first: lineOf(body, body.node.start), last: lineOf(body, body.node.end) },
      package: body.pkg.importPath,
      mutex: family?.id ?? id,
      text: quote(body, first.lock.call.callee),
      mode: modeOf(first.lock.op),
      locks: pairing.locks.map(pointOf),
      unlocks: pairing.unlocks.map(pointOf),
      lines: linesOf(pairing),
      inTestFile: body.file.isTest,
      work: workOf(this.judge, candidate),
    };
  }

  rejection({ reason, chain }: { reason: string; chain: Clue[] }): Rejection {
    const { message } = reasonNamed(reason);
    return { eligible: false, reason, message, chain: stepsOf(this.dir, chain) };
  }

  plan(edits: DraftEdit[]): PlannedEdit[] {
    const names = new Map<object, string>();
    return edits.map(({ at, span: { start, end }, text, section, first }) => {
      const file = names.get(at.file) ?? positionIn(this.dir, at, 0).file;
      names.set(at.file, file);
      this.digests[file] ??= digestOfText(at.file.text);
      return { file, start, end, text, ...(section && { section: this.idOf(section) }), ...(first && { first }) };
    });
  }

  mutex({ id, name, declaration, calls }: Family): Mutex {
    const type = this.judge.survey.program.infoOf(declaration.file).typeOf(declaration.node);
    const declared = type.kind === 'named' ? type.decl : undefined;
    return {
      ...positionIn(this.dir, declaration, declaration.node.start),
      id,
      name,
      kind: declared?.name === 'RWMutex' ? 'RWMutex' : 'Mutex',
      package: declaration.pkg.importPath,
      converted: declared !== undefined && declared.site?.pkg.importPath !== 'sync',
      uses: calls
        .map((call) => ({ ...this.point(call), function: call.body.name, package: call.body.pkg.importPath }))
        .sort(byPosition),
    };
  }
}
