// Charges a profile's samples to sections. A sample counts when its stack has a frame of the section's own function at
// one of the section's lines, which takes in its lock calls, its unlock calls and all that it calls in between.

import { posix } from 'node:path';
import type { Analysis, Section } from '../analysis/model.js';
import { groupBy } from '../support/group-by.js';
import type { Frame, Profile } from './pprof.js';

export interface Charge {
  share: number;
  /** The part of `share` that is spent in the lock's own code. */
  lockShare: number;
  count: number;
}

export interface Attribution {
  /** By section id. Sections with no sample are absent. */
  sections: Map<string, Charge>;
  /** Whether any sample ran in the analysed packages. */
  related: boolean;
}

/** Symbols of programs carry no import path. */
const PROGRAM_PACKAGES = new Set(['main', 'command-line-arguments']);
/** `New.func1`, `New.func1.2`, `init.func1`, and the body of a range over a function. */
const LITERAL = /\.func\d+(\.\d+)*(-range\d+)*$/;

const LOCK_CODE = /^sync\.\(\*(RW)?Mutex\)/;

interface GoSymbol {
  package: string;
  function: string;
}

function withoutTypeArguments(name: string): string {
  let depth = 0;
  let plain = '';
  for (const character of name) {
    if (character === '[') depth++;
    else if (character === ']') depth--;
    else if (depth === 0) plain += character;
  }
  return plain;
}

function parseSymbol(name: string): GoSymbol {
  const plain = withoutTypeArguments(name);
  const dot = plain.indexOf('.', plain.lastIndexOf('/') + 1);
  // The linker escapes the dots of a path's last element, as in gopkg.in/yaml%2ev3.
  const path = plain.slice(0, Math.max(dot, 0)).replaceAll('%2e', '.');
  return { package: path.replace(/^(.*\/)?vendor\//, ''), function: plain.slice(dot + 1) };
}

export function attribute(analysis: Analysis, profile: Profile): Attribution {
  const matcher = new FrameMatcher(analysis);
  const total = profile.samples.reduce((sum, sample) => sum + sample.weight, 0);
  const sections = new Map<string, Charge>();
  let related = false;
  for (const { weight, count, frames } of profile.samples) {
    const matches = frames.map((frame) => matcher.match(frame));
    related ||= matches.some((match) => match.related);
    for (const id of new Set(matches.flatMap((match) => match.sections))) {
      const charge = sections.get(id) ?? { share: 0, lockShare: 0, count: 0 };
      charge.share += weight;
      charge.lockShare += frames.some((frame) => LOCK_CODE.test(frame.function)) ? weight : 0;
      charge.count += count;
      sections.set(id, charge);
    }
  }
  for (const charge of sections.values()) {
    charge.share /= total;
    charge.lockShare /= total;
  }
  return { sections, related };
}

interface Match {
  sections: string[];
  related: boolean;
}

class FrameMatcher {
  private readonly byFileName: Map<string, Section[]>;
  private readonly matches = new Map<Frame, Match>();
  private readonly importPaths: Set<string>;
  /** Packages whose import path a profile cannot be expected to show. */
  private readonly pathless: Set<string>;

  constructor(private readonly analysis: Analysis) {
    this.byFileName = groupBy(analysis.sections, (section) => posix.basename(section.file));
    const unnamed = new Set(analysis.modules.filter((module) => !module.hasGoMod).map((module) => module.path));
    this.importPaths = new Set(analysis.packages.map((entry) => entry.importPath));
    this.pathless = new Set(analysis.packages.filter((p) => unnamed.has(p.module)).map((p) => p.importPath));
  }

  match(frame: Frame): Match {
    let match = this.matches.get(frame);
    if (!match) {
      const symbol = parseSymbol(frame.function);
      const file = frame.file.replaceAll('\\', '/');
      const own = (this.byFileName.get(posix.basename(file)) ?? []).filter((s) => this.isIn(s, symbol, file));
      match = {
        sections: own.filter((section) => holdsLock(section, frame)).map((section) => section.id),
        related: own.length > 0 || this.isAnalysed(symbol),
      };
      this.matches.set(frame, match);
    }
    return match;
  }

  private isAnalysed(symbol: GoSymbol): boolean {
    if (this.importPaths.has(symbol.package)) return true;
    return PROGRAM_PACKAGES.has(symbol.package) && this.analysis.packages.some((entry) => entry.name === 'main');
  }

  /** Names come first, because paths differ between machines and with -trimpath. */
  private isIn(section: Section, symbol: GoSymbol, file: string): boolean {
    // A derived benchmark runs the body of its loop in a function literal, on the same lines.
    const literal = LITERAL.test(section.function) || (section.inTestFile && LITERAL.test(symbol.function));
    // Inlining renames a function literal after the caller, which may be in another package.
    const sameFunction = literal
      ? LITERAL.test(symbol.function)
      : symbol.function.replace(/^init\.\d+$/, 'init') === withoutTypeArguments(section.function);
    if (!sameFunction) return false;
    if (symbol.package === section.package) return true;
    const pathSaysNothing = literal || PROGRAM_PACKAGES.has(symbol.package) || this.pathless.has(section.package);
    return pathSaysNothing && `/${file}`.endsWith(`/${section.file}`);
  }
}

function holdsLock(section: Section, frame: Frame): boolean {
  // A profile from production is often a few commits old. Lines are compared from the start of the function.
  const canShift = frame.startLine > 0 && !LITERAL.test(frame.function) && section.function !== 'init';
  const line = canShift ? frame.line - frame.startLine + section.functionLines.first : frame.line;
  return section.lines.some(([first, last]) => first <= line && line <= last);
}
