// The drafts for one field whose every use is known. A writer that breaks rule 8 or 9 gets a busy flag, or is waived
// by `no-wait` where that applies, so there may be a draft of each kind, with hit paths and without.

import { basename } from 'node:path';
import { isAssumed, type Assumption } from '../../../analysis/assumptions.js';
import { modeOf } from '../../../analysis/code/lock-calls.js';
import { clueAt, type InFile } from '../../../analysis/code/places.js';
import { operandMovedBy } from '../../../analysis/fields/alignment.js';
import { accessesTo } from '../../../analysis/fields/accesses.js';
import { holdAt, withCallers } from '../../../analysis/fields/holds.js';
import { findHitPath, type HitPath } from '../../../analysis/hit-paths/find.js';
import type { Candidate } from '../../../analysis/judge.js';
import type { Claim, Span } from '../../../analysis/model.js';
import { nodesIn } from '../../../analysis/proofs/code.js';
import type { Draft, DraftEdit, Refusal } from '../../strategy.js';
import { mutexClaim } from '../claims.js';
import { forSection } from '../edits.js';
import { hitPathEdits } from '../hit-path/plan.js';
import { markAt } from '../markers.js';
import { onlyAddsAbsentKeys, returnsOnlyHits } from './absent-keys.js';
import { canNameFlag, declareFlag, flagIn, setFlagIn } from './busy-flag.js';
import type { LockFreeField, Scene } from './field.js';
import type { Form, Rewriting } from './form.js';
import { attemptsAt, partsOfPath } from './hit-paths.js';
import type { HeldStore } from './known-accesses.js';
import type { Prospect } from './prospects.js';
import { proveReader, type ProvedReader } from './reader.js';
import { isNo, no, type LockFreeReason, type No } from './reasons.js';
import { hasTypedAtomics, nameFor, overlongLineAmong } from './text.js';
import { unlockedLoadsOf } from './unlocked-loads.js';
import { removeLockCalls } from './unlocking.js';
import { hitPathWord, marker, NO_WAIT } from './vocabulary.js';
import { writersFor, type Writer } from './writers.js';

export type Answers = (Draft | Refusal<LockFreeReason>)[];

/** With more, the flag is all over the code, and nearly always set. */
const MOST_FLAGGED_SECTIONS = 4;

interface Member extends ProvedReader {
  section: Candidate;
  /** Either the section loses its lock calls, or this path is copied in front of it. */
  how: { unlocking: DraftEdit[] } | { path: HitPath };
}

interface Variant {
  members: Member[];
  writers: Writer[];
  flagged: Writer[];
  restsOnNoWait: boolean;
}

export function privacyOf({ guard: { mutex, siblings } }: Scene): Assumption[] {
  return siblings && mutex.site.pkg.name !== 'main' ? ['private'] : [];
}

export class FieldPatch {
  constructor(
    private readonly form: Form,
    private readonly scene: Scene,
    private readonly field: LockFreeField,
    private readonly stores: HeldStore[],
    private readonly rewriting: Rewriting,
  ) {}

  propose(prospects: Prospect[]): Answers {
    const refusals: Refusal<LockFreeReason>[] = [];
    const whole: Member[] = [];
    const hitting: Member[] = [];
    for (const prospect of prospects) {
      const { section } = prospect;
      const member = this.asWholeReader(prospect);
      if (isNo(member)) {
        const copied = this.isSecondCheck(section) ? [] : this.asHitPath(section, false);
        hitting.push(...copied);
        if (copied.length > 0 || !isNo(prospect.reads)) refusals.push({ section, ...member });
      } else whole.push(member);
    }

    // A getter gains most where it waits for nobody. A hit loses little to a flag, and then needs no assumption.
    const prefersNoWait = hitting.length === 0 && isAssumed(NO_WAIT, this.scene.judge.options.assume);
    const waivers = prefersNoWait ? [true, false] : [false, true];
    const groups = [hitting.length > 0 ? [...hitting, ...whole] : [], whole].filter((members) => members.length > 0);
    const outcomes = waivers.flatMap((mayWaive) => groups.flatMap((members) => this.draftFor(members, mayWaive) ?? []));
    const drafts = outcomes.filter((outcome): outcome is Draft => !isNo(outcome));
    const distinct = drafts.filter((draft, i) => drafts.findIndex(({ key }) => key === draft.key) === i);

    const unlocked = new Set(distinct.filter(({ hitPaths }) => !hitPaths).flatMap(({ sections }) => sections));
    const why = whole.length > 0 ? (outcomes.find(isNo) ?? this.firstOffence(whole)) : undefined;
    const kept = whole.flatMap(({ section }) => (why && !unlocked.has(section) ? [{ section, ...why }] : []));
    return [...refusals, ...kept, ...distinct];
  }

  private asWholeReader({ section, reader, reads }: Prospect): Member | No {
    const { scene, field, form } = this;
    const proved = isNo(reads) ? reads : proveReader(scene, reader, field, this.stores);
    if (isNo(proved)) return proved;
    const sentence = `one ${form.isMap ? 'lookup' : 'load'} needs no lock.`;
    const unlocking = removeLockCalls(scene.judge, section, form.id, [], sentence);
    return isNo(unlocking) ? unlocking : { ...proved, section, how: { unlocking } };
  }

  /** The second half of a double check runs only after a miss, so a copy of it would gain nothing. */
  private isSecondCheck({ body, first }: Candidate): boolean {
    return this.field.operations.some(
      ({ kind, access, node }) => kind === 'load' && access.body === body && node.end < first.lock.call.start,
    );
  }

  /** Behind a busy flag, even a section that only reads stays, as the way to wait. */
  private asHitPath(section: Candidate, isBehindFlag: boolean): Member[] {
    const { scene, field } = this;
    if (scene.judge.options.hitPaths === false) return [];
    const { rules, prove } = attemptsAt(scene, section, field, this.stores);
    const path = findHitPath(scene.judge, section, { ...rules, ...(isBehindFlag && { mayAlwaysHit: true }) });
    const nodes = nodesIn(path ? partsOfPath(path) : []);
    const proved = path && field.operations.some(({ node }) => nodes.has(node)) ? prove(path) : undefined;
    return path && proved && !isNo(proved) ? [{ ...proved, section, how: { path } }] : [];
  }

  private writersOf(members: Member[]): Writer[] | No {
    const mode = members.some(({ section }) => modeOf(section.first.lock.op) === 'Lock') ? 'Lock' : 'RLock';
    const followers = members.flatMap((member) => member.followers);
    return writersFor(this.scene, { mode, field: this.field, stores: this.stores, followers });
  }

  private firstOffence(members: Member[]): No | undefined {
    const writers = this.writersOf(members);
    return isNo(writers) ? writers : writers.flatMap(({ synchronises, halfDone }) => synchronises ?? halfDone ?? [])[0];
  }

  /** Gives nothing if `mayWaive` makes no difference. */
  private draftFor(members: Member[], mayWaive: boolean): Draft | No | undefined {
    const { scene, field } = this;
    const writers = this.writersOf(members);
    if (isNo(writers)) return writers;
    const onlyHits = members.every(({ how }) => 'path' in how && returnsOnlyHits(field, how.path));
    const offenders = writers.filter(({ halfDone, synchronises }) => halfDone ?? synchronises);
    const flagged = offenders.filter((writer) => !mayWaive || !isWaivable(scene, field, writer, onlyHits));
    const restsOnNoWait = flagged.length < offenders.length;
    if (mayWaive && !restsOnNoWait) return undefined;
    const offence = flagged[0]?.synchronises ?? flagged[0]?.halfDone;
    if (!offence) return this.draftOf({ members, writers, flagged, restsOnNoWait });

    const canFlag = flagged.length <= MOST_FLAGGED_SECTIONS && hasTypedAtomics(scene.judge, field.variable.site.pkg);
    const copied = members.flatMap((member) =>
      'path' in member.how ? [member] : this.asHitPath(member.section, true),
    );
    const draft =
      canFlag && copied.length > 0 ? this.draftOf({ members: copied, writers, flagged, restsOnNoWait }) : undefined;
    return draft && !isNo(draft) ? draft : offence;
  }

  private draftOf({ members, writers, flagged, restsOnNoWait }: Variant): Draft | No {
    const { scene, field, form, rewriting } = this;
    const { judge, family, guard } = scene;
    const { variable } = field;
    const { site } = variable;
    const flag =
      flagged.length > 0
        ? nameFor(judge, variable, (stem) => `${guard.siblings ? variable.name : stem}Busy`)
        : undefined;
    const resized = [...(rewriting.keepsSize ? [] : [variable]), ...(flag ? [guard.mutex] : [])];
    const [moved] = resized.flatMap((each) => operandMovedBy(judge, each) ?? []);
    if (moved) return no('alignment', moved);

    const flagEdits = flag
      ? [declareFlag(scene, flag), ...flagged.flatMap((writer) => setFlagIn(scene, writer, flag))]
      : [];
    const written = members.flatMap((member) => {
      const edits = this.editsOf(member, flag);
      return edits ? [{ ...member, edits }] : [];
    });
    const overlong = overlongLineAmong([...rewriting.edits, ...written.flatMap(({ edits }) => edits)]);
    const awkward = overlong
      ? clueAt(overlong.at, overlong.span, 'is in a one-line function that would grow too long')
      : undefined;
    if (awkward ?? (written.length === 0 || flagEdits.includes(undefined)))
      return no('rewrite-form', awkward ?? clueAt(site, site.node, 'has a reader whose copy cannot be written'));

    const unlocked = unlockedLoadsOf(
      scene,
      field,
      written.flatMap(({ how, section }) => ('path' in how ? [] : [section])),
    );
    const words = [
      ...[variable.name, 'under', guard.mutex.name, ...rewriting.words],
      flag && `busy=${flag}`,
      restsOnNoWait && NO_WAIT,
      unlocked.length > 0 && `unlocked=${unlocked.length}`,
    ];
    const note = marker(form.id, words, 'only writers need the lock.');
    // A name is chosen from the code as it is, so two patches may choose the same.
    const names = [rewriting.declares, guard.siblings ? undefined : flag].flatMap((name) =>
      name ? [{ what: `the name ${name} in ${site.pkg.importPath}` }] : [],
    );
    const hitPaths = written.some(({ how }) => 'path' in how);
    return {
      key: [variable.name, hitPaths && 'hit-paths', restsOnNoWait && NO_WAIT].filter(Boolean).join(' '),
      sections: written.map(({ section }) => section).sort((a, b) => a.first.lock.call.start - b.first.lock.call.start),
      hitPaths,
      claims: [mutexClaim(family, 'lock-free'), ...names, ...this.claimsOf(members, writers, flagged)],
      assumes: [...privacyOf(scene), ...writers.flatMap(({ assumes }) => assumes), ...(restsOnNoWait ? [NO_WAIT] : [])],
      assumesIn: new Map(written.map(({ section, assumes }) => [section, assumes])),
      exported: family.exported,
      details: { field: variable.name, becomes: rewriting.becomes, ...(flag && { flag }) },
      plan: [
        ...flagEdits.flatMap((edit) => edit ?? []),
        { ...markAt(site, site.node.end, note), first: true },
        ...written.flatMap(({ edits }) => edits),
        ...rewriting.edits,
      ],
    };
  }

  private editsOf({ section, how }: Member, flag: string | undefined): DraftEdit[] | undefined {
    if ('unlocking' in how) return forSection(section, how.unlocking);
    if (flag && !canNameFlag(this.scene, section)) return undefined;
    const onlyWhile = flag ? [`!${flagIn(section, this.scene, flag)}.Load()`] : undefined;
    return hitPathEdits(this.scene.judge, how.path, {
      word: hitPathWord(this.form.id),
      edits: this.rewriting.edits,
      onlyWhile,
    });
  }

  /** Rule 8 allows a section one lock-free store, so two fields that one section writes are rivals. */
  private claimsOf(members: Member[], writers: Writer[], flagged: Writer[]): Claim[] {
    const { judge, guard } = this.scene;
    const { variable, operations } = this.field;
    const followerHolds = members
      .flatMap(({ followers }) => followers.map((follower) => accessesTo(judge, follower)))
      .flatMap((accesses) => (accesses.known ? accesses.value.filter(({ kind }) => kind === 'store') : []))
      .flatMap((access) => holdAt(judge, guard, access) ?? []);
    const sections = new Set([
      ...[...writers.filter(({ stores }) => stores.length > 0), ...flagged].map(({ section }) => section),
      ...followerHolds.flatMap(withCallers).flatMap(({ section }) => section ?? []),
    ]);
    const literals = operations.flatMap(({ kind, access }) =>
      kind === 'store' && access.kind === 'init'
        ? [{ what: `the literal at ${placeOf(access.body, access.parents[0] ?? access.node)}` }]
        : [],
    );
    const variables = [variable, ...members.flatMap(({ followers }) => followers)];
    return [
      ...[...new Set(variables)].map(({ site }) => ({ what: `the type of the field at ${placeOf(site, site.node)}` })),
      ...[...sections].map(({ body, first }) => ({
        what: `the stores of the section at ${placeOf(body, first.lock.call)}`,
      })),
      ...literals,
    ];
  }
}

export function isWaivable(scene: Scene, field: LockFreeField, writer: Writer, readsOnlyHits: boolean): boolean {
  return writer.stores.length === 0 || (readsOnlyHits && !writer.halfDone && onlyAddsAbsentKeys(scene, field, writer));
}

function placeOf({ pkg, file }: InFile, { start }: Span): string {
  return `${pkg.importPath}/${basename(file.path)}:${start}`;
}
