// A patch that is already in the code: its sections, and the mutexes that have optilib's type.

import { allOf, type Proof } from '../../analysis/answer.js';
import type { Body } from '../../analysis/code/bodies.js';
import {
  isRuntime,
  lockCallOf,
  modeOf,
  releases,
  RUNTIME_METHODS,
  type Origin,
} from '../../analysis/code/lock-calls.js';
import { clueAt, positionIn, type InFile } from '../../analysis/code/places.js';
import { objection, provedUnless, type Candidate, type Judge } from '../../analysis/judge.js';
import { nodesIn } from '../../edit/tree.js';
import { RUNTIME_NAME } from '../../edit/vocabulary.js';
import type { Expr, Node, Selector } from '../../go/syntax.js';
import type { Package } from '../../go/types.js';
import { unparen } from '../../go/walk.js';
import { isInside } from '../../support/paths.js';
import { replaceIn } from '../shared/edits.js';
import {
  type HitPathSite,
  isHitPathSite,
  isInHitPath,
  locateHitPaths,
  removeHitPath,
} from '../shared/hit-path/locate.js';
import { recheckHitPath } from '../shared/hit-path/sharing.js';
import type { Marker } from '../shared/markers.js';
import {
  allUndone,
  locateCalls,
  notAsWritten,
  parentOf,
  violationWithoutSection,
  withoutState,
  type RuntimeCallSite,
  type RuntimeCall,
} from '../shared/optilib-undo.js';
import { mayShareTheLock, undeclaredMutex, violationsOfTypeChange } from '../shared/readers.js';
import { methodNameOf, objectionToLockWhileBlocked, objectionToShape } from '../shared/section.js';
import {
  isInTwin,
  isTwinSite,
  locateTwins,
  originalOf,
  recheckTwin,
  removeTwin,
  type TwinSite,
} from '../shared/twins.js';
import type { PatchSite, Undo, Violation } from '../strategy.js';
import { HIT_PATH_WORD, hitPathReader } from './hit-path.js';
import { TWINS } from './twins.js';
import { DEFERRED_CLOSURE, METHODS } from './vocabulary.js';

/** The places that name optilib's type for one mutex. */
interface TypeSite extends PatchSite {
  mentions: (InFile & { node: Expr })[];
}

export type PortableSite = RuntimeCallSite | TypeSite | HitPathSite | TwinSite;

export function locate(judge: Judge, markers: Marker[]): PortableSite[] {
  const converted = [...new Set(judge.families.values())].flatMap((family): TypeSite | [] => {
    const runtime = runtimeNamedBy(judge, family.declaration);
    const mentions = runtime ? family.origins.filter(({ pkg }) => pkg.module && !isRuntime(pkg)) : [];
    const [first] = mentions;
    return first ? { at: first, node: first.node, markers: [], family, sections: [], runtime, mentions } : [];
  });
  const hitPaths = locateHitPaths(judge, markers, HIT_PATH_WORD);
  const twins = locateTwins(judge, TWINS, markers);
  const calls = locateCalls(judge, 'token', markers).filter(
    (site) => !isInHitPath(site, hitPaths) && !isInTwin(site, twins),
  );
  return [...calls, ...hitPaths, ...twins, ...converted, ...mentionsOfLostRuntime(judge)];
}

function runtimeNamedBy({ survey: { program } }: Judge, { file, node }: Origin): Package | undefined {
  const type = program.infoOf(file).typeOf(node);
  const pkg = type.kind === 'named' ? type.decl.site?.pkg : undefined;
  return pkg?.importPath === 'sync' ? undefined : pkg;
}

/** `optilib.Mutex`, where that package is missing or is no copy in its place. */
function mentionsOfLostRuntime({ survey: { packages, program } }: Judge): TypeSite[] {
  const files = [...packages].flatMap((pkg) => pkg.files.map((file) => ({ pkg, file })));
  const isOptilib = (path: string): boolean => path.endsWith(`/${RUNTIME_NAME}`);
  return files
    .filter(({ file }) => file.imports.some(({ specs }) => specs.some(({ path }) => isOptilib(path))))
    .flatMap((at) => {
      const isLost = (node: Node): node is Selector => {
        if (node.kind !== 'selector' || node.operand.kind !== 'ident' || !/^(RW)?Mutex$/.test(node.name.name))
          return false;
        const name = program.infoOf(at.file).entityOf(node.operand);
        return name?.kind === 'import' && isOptilib(name.path) && !(name.pkg && isRuntime(name.pkg));
      };
      return nodesIn(at.file.decls)
        .filter(isLost)
        .map((node) => ({ at, node, markers: [], sections: [], mentions: [{ ...at, node }] }));
    });
}

export function recheck(judge: Judge, site: PortableSite): Violation[] {
  if (isHitPathSite(site)) return recheckHitPath(judge, site, hitPathReader(judge));
  if (isTwinSite(site)) return recheckTwin(judge, TWINS, site);
  if ('mentions' in site) {
    if (site.family) return violationsOfTypeChange(judge, site.family);
    const chain = [clueAt(site.at, site.node, 'does not lead to a copy that gocc wrote')];
    return [{ level: 'error', reason: 'runtime-missing', chain }];
  }
  const [section] = site.sections;
  if (!section) return violationWithoutSection(site);
  const proof = judge.remember(stillHolds, section);
  if (proof.holds) return [];

  const mode = modeOf(section.first.lock.op);
  const { lock, unlock } = METHODS[mode];
  const byHand = `Use ${mode} and ${mode.replace('Lock', 'Unlock')} here in place of ${lock} and ${unlock}`;
  if (mode === 'Lock' || proof.reason !== 'blocks') return [{ ...proof, level: 'error', byHand }];
  // A reader that blocks keeps a writer waiting, as it would under a plain RLock.
  const worse = objectionToLockWhileBlocked(judge, section);
  return [{ ...(worse ?? proof), level: worse ? 'error' : 'note', byHand }];
}

function stillHolds(judge: Judge, section: Candidate): Proof {
  const { family, pairing } = section;
  return allOf(
    () => provedUnless(objectionToShape(judge, section) ?? objection('unpaired', pairing.faults[0]?.clue)),
    () => (family ? mayShareTheLock(judge, section, family) : undeclaredMutex(section)),
  );
}

export function undo(judge: Judge, site: PortableSite): Undo {
  if (isHitPathSite(site)) return removeHitPath(site);
  if (isTwinSite(site)) return removeTwin(judge, site);
  if ('mentions' in site) return restoreType(judge, site);
  const [section] = site.sections;
  const pairing = section && judge.remember(stillHolds, section).holds ? section.pairing : undefined;
  const early = pairing?.unlocks.filter(({ node }) => pairing.reachedUnlocked.has(node)).map(({ lock }) => lock.call);
  return allUndone(site.calls.map((each) => restoreCall(judge, each, early?.includes(each.call) ?? false)));
}

/** A mutex keeps optilib's type while it is still elided outside the analysed directory. */
function restoreType({ survey: { program } }: Judge, { family, mentions }: TypeSite): Undo {
  const outside = family?.calls.find(({ elided, body }) => elided && !isInside(program.dir, body.file.path));
  if (family && outside) {
    const { file, line } = positionIn(program.dir, outside.body, outside.call.start);
    return { kept: `${family.name} keeps its type, because ${file}:${line} is still patched.` };
  }
  const nameOf = (node: Expr): string =>
    node.kind === 'selector' ? node.name.name : node.kind === 'ident' ? node.name : '';
  return { edits: mentions.map((at) => replaceIn(at, at.node, { import: 'sync' }, nameOf(at.node))) };
}

/**
 * `unwrap` undoes the closure in `defer func() { mu.ElidedRUnlock(token) }()`. That has `mu` evaluated earlier, which
 * is the same only while the section is still proved.
 */
function restoreCall(judge: Judge, runtimeCall: RuntimeCall, unwrap: boolean): Undo {
  const { body, call, op, lock } = runtimeCall;
  const name = lock?.wrapper ? originalOf(judge, TWINS, lock.wrapper)?.func.name : op;
  if (name === undefined) return notAsWritten(body, call);
  const tokenUses = (node: Node): Expr[] => tokenUsesIn(body, node);
  const edits = [replaceIn(body, methodNameOf(runtimeCall), name)];
  if (!releases(op)) {
    const parent = parentOf(runtimeCall);
    if (parent?.kind === 'expr') return { edits };
    const [token, value] =
      parent?.kind === 'assign' && parent.left.length === 1 ? [...parent.left, ...parent.right] : [];
    if (!token || !value) return notAsWritten(body, call);
    return withoutState(body, token, [...edits, replaceIn(body, { start: token.start, end: value.start })], tokenUses);
  }

  const [token] = call.args;
  if (!token) return notAsWritten(body, call);
  edits.push(replaceIn(body, token));
  const [opening, closing] = DEFERRED_CLOSURE;
  const { text } = body.file;
  if (unwrap && text.endsWith(`defer ${opening}`, call.start) && text.startsWith(closing, call.end)) {
    edits.push(replaceIn(body, { start: call.start - opening.length, end: call.start }));
    edits.push(replaceIn(body, { start: call.end, end: call.end + closing.length }));
  }
  return withoutState(body, token, edits, tokenUses);
}

function tokenUsesIn(body: Body, node: Node): Expr[] {
  const isElided = (expr: Expr): boolean =>
    expr.kind === 'call' &&
    (lockCallOf(body, expr)?.elided === 'token' ||
      (expr.callee.kind === 'selector' && Object.hasOwn(RUNTIME_METHODS.token, expr.callee.name.name)));
  if (node.kind === 'assign') return node.right.every((value) => isElided(unparen(value))) ? node.left : [];
  return node.kind === 'call' && isElided(node) ? node.args : [];
}
