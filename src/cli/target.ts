import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { ASSUMPTIONS, DEFAULT_ASSUMPTIONS } from '../analysis/assumptions.js';
import type { OptimizeOptions } from '../optimize/options.js';
import { isAddress } from '../profile/download.js';
import { findOptions } from '../settings/find.js';
import { STRATEGY_SELECTORS } from '../strategies/list.js';
import { codeOf, UserError } from '../support/errors.js';
import { UsageError } from './failure.js';
import type { MeasureFlags, PatchFlags } from './flags.js';
import { tell } from './output.js';

/** What a command works on. */
export interface Target {
  /** Absolute. */
  dir: string;
  /** The same directory as reports name it: from the working directory, unless it was given in full from elsewhere. */
  shownDir: string;
  /** The settings file's values, with the flags over them. */
  options: OptimizeOptions;
}

export async function resolveTarget(argument: string, flags: PatchFlags & MeasureFlags): Promise<Target> {
  const strategy = flags.strategy === undefined ? undefined : oneOf(STRATEGY_SELECTORS, '--strategy', flags.strategy);
  const assume = flags.assume?.map((name) => oneOf(ASSUMPTIONS, '--assume', name));
  const given = argument.replace(/(^|[/\\])\.\.\.$/, '$1') || '.';
  await requireDirectory(given);
  const dir = resolve(given);
  const way = relative('.', dir) || '.';
  const fromFile = await findOptions(dir, tell);
  const fromFlags: OptimizeOptions = {
    tags: flags.tags,
    profiles: flags.profile?.filter((each) => !isRemote(each)),
    profileAddresses: flags.profile?.filter(isRemote),
    threshold: flags.threshold,
    tests: flags.tests,
    include: flags.include,
    exclude: flags.exclude,
    allowExported: flags.allowExported,
    strategy,
    bench: flags.bench,
    cpus: flags.cpu,
    budgetSeconds: flags.budget,
    tolerance: flags.tolerance,
    sandbox: flags.sandbox,
    workload: flags.workload,
    hitPaths: flags.hitPaths,
    assume: assume && [...new Set([...(fromFile.assume ?? DEFAULT_ASSUMPTIONS), ...assume])],
  };
  return {
    dir,
    shownDir: (isAbsolute(given) && way.startsWith('..') ? dir : way).replaceAll(sep, '/'),
    options: {
      ...fromFile,
      ...Object.fromEntries(Object.entries(fromFlags).filter(([, value]) => value !== undefined)),
    },
  };
}

function isRemote(profile: string): boolean {
  return isAddress(profile) && !existsSync(profile);
}

function oneOf<Name extends string>(known: readonly Name[], flag: string, given: string): Name {
  const name = known.find((each) => each === given);
  if (name !== undefined) return name;
  throw new UsageError(`${flag} does not take ${JSON.stringify(given)}.`, `Give one of ${known.join(', ')}.`);
}

export async function requireDirectory(path: string): Promise<void> {
  const entry = await stat(path).catch((error: unknown) => {
    if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw error;
    const fix = /^[\w-]+(\.[\w-]+)+\//.test(path)
      ? 'gocc takes a directory, not an import path. Clone the repository, and give its directory.'
      : 'Give a directory that holds Go code, or run gocc in one.';
    throw new UserError(`The directory ${path} does not exist.`, fix);
  });
  if (!entry.isDirectory()) {
    throw new UserError(`${path} is a file, not a directory.`, `gocc works on whole packages: give ${dirname(path)}.`);
  }
}
