// Profiles, rewrites, verifies and measures each module, for the App and for the Action.

import { join } from 'node:path';
import type { OptimizeOptions } from '../src/optimize/options.js';
import type { Candidate, Measurement, Problem, Run } from '../src/queue/contracts.js';
import { redact } from '../src/queue/log.js';
import { engineOptions } from '../src/settings/engine-options.js';
import { UserError } from '../src/support/errors.js';
import type { Checkout } from './checkout.js';
import type { Prepared } from './prepare.js';
import type { Workshop } from './workshop.js';

export interface Work {
  checkout: Checkout;
  prepared: Prepared;
  modules: Candidate[];
}

export async function measure(
  { engine }: Workshop,
  run: Run,
  work: Work,
  extra: OptimizeOptions,
): Promise<Measurement[]> {
  const { notes, incomplete, confinement } = work.prepared;
  const measurements: Measurement[] = [];
  for (const module of work.modules) {
    const { dir, options } = moduleOptions(run, work, module);
    try {
      const result = await engine.optimize(dir, { ...options, ...extra });
      measurements.push({ dir: module.dir, result: { ...result, notes: [...notes, ...result.notes] } });
    } catch (error) {
      if (confinement.signal?.aborted || !(error instanceof UserError)) throw error;
      // Code that lacks a dependency does not build, through no fault of its own.
      measurements.push({ dir: module.dir, problem: incomplete ?? problemOf(error) });
    }
  }
  return measurements;
}

export function moduleOptions(
  run: Run,
  { checkout, prepared }: Work,
  module: Candidate,
): { dir: string; options: OptimizeOptions } {
  const dir = join(checkout.source, module.dir);
  const settings = engineOptions(run.settings, checkout.source, dir);
  const exclude = [...(settings.exclude ?? []), ...module.nested];
  // The profiles were matched against the whole repository, and need not have run each of its modules.
  const unrelatedProfiles = 'note';
  return {
    dir,
    options: { ...settings, exclude, unrelatedProfiles, skipMutexes: module.declined, ...prepared.confinement },
  };
}

export function problemOf({ message, fix }: UserError): Problem {
  return { message: redact(message), fix: redact(fix) };
}
