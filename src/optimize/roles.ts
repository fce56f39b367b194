// Names the targets and the guards of a patch, before anything is timed.

import type { Entry } from '../compare/rounds.js';
import type { Subject } from '../compare/subject.js';

/** The part of a candidate, or of an earlier patch, that says where it acts. */
export interface Footprint {
  mutex: string;
  /** With none, any benchmark that locks the mutex is taken to run the patched code. */
  sections: string[];
}

export function runs(subject: Subject, { mutex, sections }: Footprint): boolean {
  return sections.length === 0 ? subject.mutexes.has(mutex) : sections.some((id) => subject.sections.has(id));
}

export function locks(subject: Subject, patch: Footprint[]): boolean {
  return patch.some((part) => subject.mutexes.has(part.mutex) || runs(subject, part));
}

/** The benchmarks that run the sections in parallel, on several cores unless only one is measured. */
function parallelBenchmarksOf(part: Footprint, subjects: Subject[]): Subject[] {
  const parallel = subjects.filter((subject) => !subject.isWorkload && !subject.isGuardOnly && runs(subject, part));
  const contended = parallel.filter(({ cpus }) => cpus > 1);
  return contended.length > 0 ? contended : parallel;
}

/** A workload outranks every benchmark, so where there is one it is the only target. */
export function targetsOf(part: Footprint, subjects: Subject[]): Subject[] {
  const workload = subjects.filter(({ isWorkload }) => isWorkload);
  return workload.length > 0 ? workload : parallelBenchmarksOf(part, subjects);
}

/** The hottest parallel benchmark. Beside a workload that does not gain, a table should show whether this does. */
export function companionsOf(patch: Footprint[], subjects: Subject[]): Subject[] {
  return patch.flatMap((part) => atMostCores(parallelBenchmarksOf(part, subjects)).slice(0, 1));
}

export function atMostCores(subjects: Subject[]): Subject[] {
  return subjects.filter((subject) => !subjects.some((other) => isTwin(subject, other) && other.cpus > subject.cpus));
}

/** Whether the two are one benchmark, at any core counts. */
export function isTwin(a: Subject, b: Subject): boolean {
  return a.package === b.package && a.benchmark === b.benchmark && a.derived === b.derived;
}

/**
 * The rows of the published table, the most important first: the targets, a writer of each mutex, the other benchmarks
 * that lock one, and their neighbours that lock none. Those could only lose through the size of a value.
 */
export function tableOf(patch: Footprint[], subjects: Subject[]): Entry[] {
  const targets = new Set(patch.flatMap((part) => targetsOf(part, subjects)));
  const locking = subjects.filter((subject) => locks(subject, patch));
  const writers = patch.flatMap(
    (part) => atMostCores(locking).find((subject) => locks(subject, [part]) && !runs(subject, part)) ?? [],
  );
  const essential = new Set([...patch.flatMap((part) => targetsOf(part, atMostCores(subjects))[0] ?? []), ...writers]);
  const neighbours = atMostCores(subjects).filter(
    (subject) => !subject.derived && !subject.generated && locking.some((other) => other.package === subject.package),
  );
  return [...new Set([...essential, ...targets, ...locking, ...neighbours])].map((subject) => ({
    subject,
    role: targets.has(subject) ? 'target' : 'guard',
    essential: essential.has(subject),
  }));
}
