// The copy of optilib in the user's module: recognising it, adding it, bringing it up to date and taking it away.

import { readFile } from 'node:fs/promises';
import { join, posix } from 'node:path';
import { hasRuntimeHeader } from '../analysis/code/lock-calls.js';
import type { ModuleSummary } from '../analysis/model.js';
import { UserError } from '../support/errors.js';
import { PACKAGE_ROOT } from '../support/package-root.js';
import { entriesOf, readEditable } from './files.js';
import type { FileChange } from './patch.js';
import { digestOf, type Digests, EARLIER_RELEASES, HEADER } from './runtime-releases.js';
import { RUNTIME_DIR } from './vocabulary.js';

const SHIPPED_DIR = join(PACKAGE_ROOT, 'native', 'optilib');
const VERSION_FILE = 'optilib.go';
/** optilib's other tests are slow or need the emulator, and stay with gocc. */
const SHIPPED_TEST = 'portable_contract_test.go';

/** The halves of optilib. A file whose name starts with one is copied only for that half. */
const PARTS = ['portable', 'htm'] as const;
export type RuntimePart = (typeof PARTS)[number];

/** What is in a module's `internal/optilib`. Paths are relative to the analysed directory. */
export interface RuntimeCopy {
  /**
   * - `missing`: gocc wrote no file there.
   * - `current`, `older`: the package's code is that of this release, or of an earlier one.
   * - `newer`: it names a version that this gocc does not know, so nothing could be compared.
   * - `altered`: its code differs from every release. `differences` says how.
   */
  state: 'missing' | 'current' | 'older' | 'newer' | 'altered';
  home: string;
  /** optilib's `Version`. Version 1 of `htm` lets other goroutines run inside a transaction. */
  version?: number;
  parts: RuntimePart[];
  /** Files that are as gocc wrote them. Only these may be deleted. */
  intact: string[];
  /** Files that gocc wrote and someone changed. */
  edited: string[];
  /** Everything else in the folder, Go or not. */
  foreign: string[];
  /** What makes the state `altered`. Tests and files that Go does not compile make no difference. */
  differences: { file: string; change: 'edited' | 'added' | 'removed' }[];
}

/** File names and their text. */
type Files = Map<string, string>;

export function runtimeImportPath(module: ModuleSummary): string {
  return module.path === 'std' ? RUNTIME_DIR : `${module.path}/${RUNTIME_DIR}`;
}

export async function inspectRuntime(dir: string, module: Pick<ModuleSummary, 'dir'>): Promise<RuntimeCopy> {
  const home = posix.join(module.dir, RUNTIME_DIR);
  const paths = (names: string[]): string[] => names.map((name) => posix.join(home, name));
  const names = (await entriesOf(join(dir, home))).map(({ name }) => name);
  const ours = await readOurs(dir, home);
  const others = names.filter((name) => !ours.has(name));
  const parts = PARTS.filter((part) => [...ours.keys()].some((name) => partOf(name) === part));
  const copy = { home, parts, intact: [], edited: [], foreign: paths(others), differences: [] };
  if (ours.size === 0) return { ...copy, state: 'missing' };

  const shipped = await readShipped(PARTS);
  const current = versionOf(shipped);
  if (versionOf(ours) > current) {
    return { ...copy, state: 'newer', version: versionOf(ours), edited: paths([...ours.keys()]) };
  }

  const { version, digests, intact } = closestRelease(ours, shipped);
  const expected = Object.keys(digests).filter((name) => belongsTo(parts, name));
  const edited = [...ours.keys()].filter((name) => !intact.includes(name));
  const changes = { edited, added: others, removed: expected.filter((name) => !names.includes(name)) };
  const differences = (['edited', 'added', 'removed'] as const).flatMap((change) =>
    paths(changes[change].filter(isCompiled)).map((file) => ({ file, change })),
  );
  const state = differences.length > 0 ? 'altered' : version === current ? 'current' : 'older';
  return { ...copy, state, version, intact: paths(intact), edited: paths(edited), differences };
}

/** The changes after which the module has a current runtime for `needed`, and for what its copy served before. */
export async function installRuntime(
  dir: string,
  module: ModuleSummary,
  needed: ReadonlySet<RuntimePart>,
): Promise<FileChange[]> {
  const copy = await inspectRuntime(dir, module);
  const lacksPart = [...needed].some((part) => !copy.parts.includes(part));
  if (!lacksPart && copy.state !== 'older' && copy.state !== 'altered') return [];
  if (copy.state === 'newer') {
    throw new UserError(
      `${copy.home} comes from a newer gocc, and lacks the files for this strategy.`,
      'Upgrade gocc.',
    );
  }
  if (copy.state === 'missing') await refuseIfTaken(dir, copy.home);

  const shipped = await readShipped([...needed, ...copy.parts]);
  const wanted: Files = new Map([...shipped].map(([name, text]) => [posix.join(copy.home, name), text]));
  const isInTheWay = (file: string): boolean => isCompiled(file) && (copy.edited.includes(file) || wanted.has(file));
  const obstacle = [...copy.edited, ...copy.foreign].find(isInTheWay);
  if (obstacle && needed.size === 0) return [];
  if (obstacle) throw copy.edited.includes(obstacle) ? wasEdited(obstacle) : taken(obstacle);

  const changes: FileChange[] = [];
  for (const file of new Set([...wanted.keys(), ...copy.intact])) {
    const [before, after] = [await readEditable(dir, file), wanted.get(file)];
    // What the repository did to a file stays: changes to the test, and a licence comment on a current copy.
    const isForeign = before !== undefined && !copy.intact.includes(file);
    const isCurrent = before !== undefined && after !== undefined && copy.version === versionOf(shipped);
    if (before !== after && !isForeign && !isCurrent) changes.push({ file, before, after });
  }
  return changes;
}

/** Deletes the files that are as gocc wrote them. `inspectRuntime` tells what that would leave. */
export async function removeRuntime(dir: string, module: ModuleSummary): Promise<FileChange[]> {
  const { intact } = await inspectRuntime(dir, module);
  return Promise.all(intact.map(async (file) => ({ file, before: await readEditable(dir, file) })));
}

/** The release with which the copy has most files in common, and those files. */
function closestRelease(ours: Files, shipped: Files): { version: number; digests: Digests; intact: string[] } {
  const current: Digests = Object.fromEntries([...shipped].map(([name, text]) => [name, digestOf(text)]));
  const found = [...ours].map(([name, text]) => ({ name, digest: digestOf(text) }));
  return [[versionOf(shipped), current] as const, ...EARLIER_RELEASES]
    .map(([version, digests]) => ({
      version,
      digests,
      intact: found.filter(({ name, digest }) => digests[name] === digest).map(({ name }) => name),
    }))
    .reduce((best, each) => (each.intact.length > best.intact.length ? each : best));
}

/** The files that have gocc's header. */
async function readOurs(dir: string, home: string): Promise<Files> {
  const files: Files = new Map();
  for (const entry of await entriesOf(join(dir, home))) {
    if (!entry.isFile() || !isSource(entry.name)) continue;
    const text = await readFile(join(dir, home, entry.name), 'utf8');
    if (hasRuntimeHeader(text)) files.set(entry.name, text);
  }
  return files;
}

async function readShipped(parts: readonly RuntimePart[]): Promise<Files> {
  const files: Files = new Map();
  for (const { name } of await entriesOf(SHIPPED_DIR)) {
    if (!(isCompiled(name) || name === SHIPPED_TEST) || !belongsTo(parts, name)) continue;
    files.set(name, `${HEADER}\n${await readFile(join(SHIPPED_DIR, name), 'utf8')}`);
  }
  if (!files.has(VERSION_FILE))
    throw new UserError(`The runtime is missing from ${SHIPPED_DIR}.`, 'Install gocc again.');
  return files;
}

async function refuseIfTaken(dir: string, home: string): Promise<void> {
  if ((await entriesOf(join(dir, home))).some((entry) => isSource(entry.name))) throw taken(home);
  for (const directory of [home, posix.dirname(home)]) {
    if ((await entriesOf(join(dir, directory))).some((entry) => entry.name === 'go.mod')) {
      throw new UserError(
        `${directory} is a module of its own, so the runtime cannot go in ${home}.`,
        'Move that module, or mark the mutex //gocc:ignore.',
      );
    }
  }
}

function taken(path: string): UserError {
  return new UserError(
    `${path} is where the runtime goes, but gocc did not write it.`,
    'Rename it, and run gocc again.',
  );
}

function wasEdited(file: string): UserError {
  return new UserError(
    `${file} differs from every released copy of the runtime, and gocc does not overwrite changes.`,
    'Undo the change or delete the file, and run gocc again.',
  );
}

function isSource(name: string): boolean {
  return /\.(go|s|h)$/.test(name);
}

function isCompiled(name: string): boolean {
  return isSource(name) && !name.endsWith('_test.go');
}

function partOf(name: string): RuntimePart | undefined {
  return PARTS.find((part) => name.startsWith(part));
}

function belongsTo(parts: readonly RuntimePart[], name: string): boolean {
  const part = partOf(name);
  return part === undefined || parts.includes(part);
}

function versionOf(files: Files): number {
  return Number(/^const Version = (\d+)/m.exec(files.get(VERSION_FILE) ?? '')?.[1] ?? 0);
}
