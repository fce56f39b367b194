import type { Row } from './model.js';
import type { Series, Subject } from './subject.js';

export interface Unmeasured {
  subject: Subject;
  /** Reads on from the subject's name. */
  reason: string;
}

/** The facts that a comparison has gathered. */
export interface Measurement {
  rows: Row[];
  /** One for each row. */
  series: Series[];
  skipped: Unmeasured[];
  /** Those that fail again and again with the patch, and never without it. */
  broken: Unmeasured[];
}

export function rowsOf({ rows, series }: Measurement, subjects: Subject[]): Row[] {
  return rows.filter((_, index) => subjects.some((subject) => subject === series[index]?.subject));
}

export function subjectsWhere({ rows, series }: Measurement, test: (row: Row, series: Series) => boolean): Subject[] {
  const matching = series.filter((one, index) => rows[index] !== undefined && test(rows[index], one));
  return [...new Set(matching.map(({ subject }) => subject))];
}

/** The workload comes first, generated rows last, and a derived row follows its serial one. */
export function inTableOrder(a: Subject, b: Subject): number {
  const compare = (x: string, y: string): number => Number(x > y) - Number(x < y);
  return (
    compare(a.package, b.package) ||
    Number(a.generated) - Number(b.generated) ||
    compare(a.benchmark, b.benchmark) ||
    Number(a.derived) - Number(b.derived) ||
    a.cpus - b.cpus
  );
}
