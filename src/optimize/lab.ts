// What the search can ask for. `GoLab` answers with real builds and processes, and tests answer with recorded rounds.

import type { Proposal } from '../analysis/model.js';
import { Comparison, type Entry, type Timekeeping } from '../compare/rounds.js';
import type { Program, Subject } from '../compare/subject.js';
import type { Check } from './result.js';

export interface Verification {
  checks: Check[];
  /** What the patch breaks, be it a proof or a check. Empty if it passes. */
  failures: string[];
}

export interface Lab {
  /** The most important first. */
  subjects: Subject[];
  keeping: Timekeeping;
  /** The code with these candidates applied. */
  program(patch: Proposal[]): Program;
  /** Analyses the patched code as a whole, and builds, vets and tests it. */
  verify(patch: Proposal[]): Promise<Verification>;
}

export function compare(lab: Lab, base: Proposal[], patch: Proposal[], entries: Entry[]): Comparison {
  const patched = [...new Set(patch.map(({ mutex }) => mutex))];
  return new Comparison({ before: lab.program(base), after: lab.program(patch) }, entries, patched, lab.keeping);
}
