// Adds up one profile by lock: who calls it, and what is done while it is held.

import { ensure } from '../analysis/code/collections.js';
import type { Section } from '../analysis/model.js';
import type { Located, Locator } from './locate.js';
import type { Frame } from './pprof.js';
import type { HeldCall, Party } from './ranking.js';
import type { SectionIndex } from './section-index.js';
import { COND_WAIT, isLockCode, lockOperationOf, makesSystemCall } from './stacks.js';
import { parseSymbol, shortName } from './symbols.js';

/** Shares are of the whole profile. */
export interface LockCharge {
  /** `functions` are those that take it, as the linker names them. */
  library?: { package: string; name: string; functions: string[] };
  /** In its lock and unlock calls. */
  lockShare: number;
  /** In its sections, those calls included. */
  heldShare: number;
  /** Who makes the lock calls, by section or by line. */
  parties: Map<string, Party>;
  /** What its sections call, by line and callee. */
  calls: Map<string, HeldCall>;
}

/** How many frames of wrappers and deferred literals may lie between a section and its lock call. */
const MOST_WRAPPERS = 2;

export class LockLedger {
  readonly charges = new Map<string, LockCharge>();
  /** The functions of libraries that have been seen to make a system call, themselves or through callees. */
  readonly makingSystemCalls = new Set<string>();

  constructor(
    private readonly locator: Locator,
    private readonly index: SectionIndex,
  ) {}

  /** If the stack is in a lock or unlock, charges that lock. Gives the section that makes the call, if one does. */
  chargeOperation(frames: Frame[], share: number): Section | undefined {
    const operation = lockOperationOf(frames);
    const caller = operation && frames[operation.caller];
    if (!operation || !caller) return undefined;
    const above = frames.slice(operation.caller);
    const direct = this.locator.locate(caller);
    if (direct.kind === 'lost') return undefined;
    if (direct.kind === 'foreign') {
      this.chargeLibrary(above, caller, share);
      return undefined;
    }
    const symbol = parseSymbol(caller.function);
    const use = this.index.usedAt(direct);
    // These unlock for the function that defers them.
    const actsForCaller = symbol.isClosure ? use !== undefined : /unlock|release/i.test(symbol.function);
    for (const [depth, frame] of above.slice(0, MOST_WRAPPERS + 1).entries()) {
      const at = this.found(frame);
      const section = at && this.index.calling(at, operation, depth === 0 || actsForCaller);
      if (!section || (use && use.mutex !== section.mutex)) continue;
      const { file, line, id } = section;
      this.add(section.mutex, id, { function: section.function, place: { file, line }, section: id, share });
      return section;
    }
    // With no mutex to name, as behind a sync.Locker, the lock goes by the function that takes it.
    const place = placeOf(direct);
    const isCondWait = frames[operation.caller - 1]?.function === COND_WAIT;
    const mutex = use?.mutex ?? (isCondWait ? this.index.holding(direct).sections.at(-1)?.mutex : undefined);
    const party = { function: use?.function ?? symbol.function, place, share };
    this.add(mutex ?? `${symbol.package}.${symbol.function}`, `${place.file} ${party.function}`, party);
    return undefined;
  }

  /** Charges CPU time to the locks that the stack holds, and gives their sections. */
  chargeHolds(frames: Frame[], share: number, locking: Section | undefined): Section[] {
    const held = new Set<Section>();
    const mutexes = new Set<string>(locking ? [locking.mutex] : []);
    const isIo = makesSystemCall(frames);
    frames.forEach((frame, i) => {
      const at = this.found(frame);
      if (!at && isIo) this.makingSystemCalls.add(frame.function);
      for (const section of at ? this.index.holding(at).sections : []) {
        held.add(section);
        if (!at || mutexes.has(section.mutex)) continue;
        mutexes.add(section.mutex);
        const callee = frames[i - 1];
        const name = callee && !isLockCode(callee) ? shortName(callee.function) : undefined;
        const place = placeOf(at);
        const fresh: HeldCall = { ...place, section: section.id, callee: name, share: 0, isIo: false };
        const call = ensure(this.chargeOf(section.mutex).calls, `${place.file}:${place.line} ${name}`, () => fresh);
        call.share += share;
        call.isIo ||= isIo;
      }
    });
    for (const mutex of mutexes) this.chargeOf(mutex).heldShare += share;
    return [...held];
  }

  /** A library's lock goes by the type, or else the function, that takes it. */
  private chargeLibrary(frames: Frame[], caller: Frame, share: number): void {
    const symbol = parseSymbol(caller.function);
    const owner = /^\(\*(\w+)\)/.exec(symbol.function)?.[1] ?? symbol.function.replace(/\.func\d.*/, '');
    const id = `${symbol.package}.${owner}`;
    const entry = frames.findIndex((frame) => this.found(frame));
    const [user, called] = [frames[entry], frames[entry - 1]];
    const at = user && this.found(user);
    const party: Party =
      at && called
        ? {
            function: parseSymbol(user.function).function,
            place: placeOf(at),
            through: shortName(called.function),
            share,
          }
        : { function: shortName(caller.function), share };
    this.add(id, `${party.function} ${party.place?.line}`, party);
    const charge = this.chargeOf(id);
    charge.library ??= { package: symbol.package, name: shortName(id), functions: [] };
    if (!charge.library.functions.includes(caller.function)) charge.library.functions.push(caller.function);
  }

  private add(lock: string, key: string, party: Party): void {
    const charge = this.chargeOf(lock);
    charge.lockShare += party.share;
    ensure(charge.parties, key, () => ({ ...party, share: 0 })).share += party.share;
  }

  private chargeOf(lock: string): LockCharge {
    return ensure(this.charges, lock, () => ({ lockShare: 0, heldShare: 0, parties: new Map(), calls: new Map() }));
  }

  private found(frame: Frame): Located | undefined {
    const at = this.locator.locate(frame);
    return at.kind === 'found' ? at : undefined;
  }
}

function placeOf({ file, lines: [line = 0] }: Located): { file: string; line: number } {
  return { file, line };
}
