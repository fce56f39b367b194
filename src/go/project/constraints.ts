// Which files can be built together. Systems and architectures are enumerated; every other tag may be on or off.

import { ARCHITECTURES, SYSTEMS, UNIX_SYSTEMS, type Formula } from './constraint-syntax.js';
import type { Toolchain } from './toolchain.js';

const ALSO_MATCHES: Partial<Record<string, string>> = { android: 'linux', illumos: 'solaris', ios: 'darwin' };
const ARCHITECTURE_BITS = new Map(ARCHITECTURES.map((arch, index) => [arch, 1 << index]));
const EVERY_ARCHITECTURE = (1 << ARCHITECTURES.length) - 1;
/** With more free tags than this, a combination is taken to be possible. */
const MAX_FREE_TAGS = 8;

/** The architectures, as bits, on which the formula holds for this system and these tags. */
function evaluate(formula: Formula, system: string, tags: ReadonlySet<string>): number {
  if (typeof formula === 'string') {
    const isUnix = formula === 'unix' && UNIX_SYSTEMS.includes(system);
    const holds = isUnix || formula === system || formula === ALSO_MATCHES[system] || tags.has(formula);
    return holds ? EVERY_ARCHITECTURE : (ARCHITECTURE_BITS.get(formula) ?? 0);
  }
  if ('not' in formula) return EVERY_ARCHITECTURE & ~evaluate(formula.not, system, tags);
  if ('any' in formula) return formula.any.reduce((bits: number, part) => bits | evaluate(part, system, tags), 0);
  return formula.all.reduce((bits: number, part) => bits && bits & evaluate(part, system, tags), EVERY_ARCHITECTURE);
}

function tagsIn(formula: Formula): string[] {
  if (typeof formula === 'string') return [formula];
  return ('not' in formula ? [formula.not] : 'any' in formula ? formula.any : formula.all).flatMap(tagsIn);
}

function isSatisfiable(formula: Formula): boolean {
  const isFree = (tag: string): boolean => tag !== 'unix' && !SYSTEMS.includes(tag) && !ARCHITECTURE_BITS.has(tag);
  const free = [...new Set(tagsIn(formula))].filter(isFree);
  if (free.length > MAX_FREE_TAGS) return true;
  for (let choice = 0; choice < 1 << free.length; choice++) {
    const tags = new Set(free.filter((_, index) => choice & (1 << index)));
    if (SYSTEMS.some((system) => evaluate(formula, system, tags) !== 0)) return true;
  }
  return false;
}

/** The builds that take a file. */
export class Constraint {
  /** Whether only the tag `ignore` could bring the file in. */
  readonly isIgnored: boolean;
  private readonly answers = new Map<Constraint | string, boolean>();

  constructor(
    private readonly id: number,
    private readonly formula: Formula,
    readonly onHost: boolean,
    readonly isUniversal: boolean,
  ) {
    this.isIgnored =
      !onHost && tagsIn(formula).includes('ignore') && !isSatisfiable({ all: [formula, { not: 'ignore' }] });
  }

  overlaps(other: Constraint): boolean {
    if (this.isUniversal || other.isUniversal || this === other || (this.onHost && other.onHost)) return true;
    return this.allows(other, () => other.formula);
  }

  /** Whether every build that takes this file takes one of the others. */
  isCoveredBy(others: Constraint[]): boolean {
    if (others.some((other) => other.isUniversal || other === this)) return true;
    const key = others.map((other) => other.id).join();
    return !this.allows(key, () => ({ not: { any: others.map((other) => other.formula) } }));
  }

  private allows(key: Constraint | string, extra: () => Formula): boolean {
    let answer = this.answers.get(key);
    if (answer === undefined) this.answers.set(key, (answer = isSatisfiable({ all: [this.formula, extra()] })));
    return answer;
  }
}

/** Equal constraints share one object, and so their answers. */
export class Constraints {
  private readonly known = new Map<string, Constraint>();

  constructor(private readonly host: Toolchain) {}

  of(formulas: Formula[]): Constraint {
    const key = JSON.stringify(formulas);
    let constraint = this.known.get(key);
    if (!constraint) {
      const formula = { all: formulas };
      const hostBit = ARCHITECTURE_BITS.get(this.host.arch) ?? EVERY_ARCHITECTURE;
      const onHost = (evaluate(formula, this.host.os, this.host.tags) & hostBit) !== 0;
      this.known.set(key, (constraint = new Constraint(this.known.size, formula, onHost, formulas.length === 0)));
    }
    return constraint;
  }
}
