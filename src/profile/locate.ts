// Finds a profile's frames in today's source. Names come first, because paths differ between machines, and a `//line`
// directive puts any file name in their place.

import { posix } from 'node:path';
import { append, ensure } from '../analysis/code/collections.js';
import type { Analysis, PackageSummary } from '../analysis/model.js';
import { align, type Alignment, type SeenCall } from './alignment.js';
import { PackageMatcher } from './packages.js';
import type { Frame, Profile } from './pprof.js';
import type { Declared, Sources } from './sources.js';
import { namesIn, parseSymbol, type GoSymbol } from './symbols.js';

/** A frame of the analysed code. */
export interface Located {
  kind: 'found';
  file: string;
  /** One, or the two that it may be after the function was edited. */
  lines: number[];
  /** Where the function literal starts, for a frame in one. 0 if the profile does not say. */
  literal?: number;
  /** The first line of the declaration around it. */
  declaration: number;
  /** It was elsewhere when the profile was recorded. */
  hasMoved: boolean;
}

/** `lost`: it was part of the analysed code, which has changed too much to find it. */
export type Location = Located | { kind: 'lost' } | { kind: 'foreign' };

interface Placed {
  declared: Declared;
  /** The frame's line, if only the whole function has moved. */
  line: number;
  literal?: number;
  hasMoved: boolean;
}

export class Locator {
  private readonly packages: PackageMatcher;
  private readonly placed = new Map<Frame, Placed | 'lost' | 'foreign'>();
  private readonly calls = new Map<Declared, SeenCall[]>();
  private readonly alignments = new Map<Declared, Alignment>();
  private readonly locations = new Map<Frame, Location>();
  /** The package of each file path in the profile, as its functions showed. */
  private readonly homes = new Map<string, PackageSummary>();
  /** By how many lines each function has moved. */
  private readonly shifts = new Map<Declared, number>();

  constructor(
    analysis: Analysis,
    private readonly sources: Sources,
    { samples }: Profile,
  ) {
    const callees = new Map<Frame, Set<string>>();
    for (const { frames } of samples) {
      frames.forEach((frame, i) => ensure(callees, frame, () => new Set()).add(frames[i - 1]?.function ?? ''));
    }
    this.packages = new PackageMatcher(analysis, sources, callees.keys());
    // A closure moves with its function, so functions come first.
    const frames = [...callees.keys()].map((frame) => ({ frame, symbol: parseSymbol(frame.function) }));
    for (const { frame, symbol } of frames.sort((a, b) => Number(a.symbol.isClosure) - Number(b.symbol.isClosure))) {
      const placed = symbol.isClosure ? this.placeClosure(frame, symbol) : this.placeFunction(frame, symbol);
      this.placed.set(frame, placed);
      if (typeof placed === 'string') continue;
      for (const callee of [...(callees.get(frame) ?? [])].map(parseSymbol)) {
        const name = callee.isClosure || callee.package === 'runtime' ? undefined : namesIn(callee).at(-1);
        const isKnown = this.calls
          .get(placed.declared)
          ?.some((call) => call.line === placed.line && call.callee === name);
        if (name && !isKnown) append(this.calls, placed.declared, { line: placed.line, callee: name });
      }
    }
  }

  locate(frame: Frame): Location {
    return ensure(this.locations, frame, (): Location => {
      const placed = this.placed.get(frame) ?? 'foreign';
      if (typeof placed === 'string') return { kind: placed };
      const { declared, line, literal, hasMoved } = placed;
      const alignment = ensure(this.alignments, declared, () => align(declared, this.calls.get(declared) ?? []));
      // A benchmark that gocc derived is an edited copy, whose lines stay where they were.
      const lines = isTest(declared) ? [line] : alignment.linesFor(line);
      if (lines.length === 0) return { kind: 'lost' };
      return {
        kind: 'found',
        file: declared.source.path,
        lines,
        literal,
        declaration: declared.first,
        hasMoved: hasMoved || (!isTest(declared) && alignment.hasChanged),
      };
    });
  }

  private placeFunction(frame: Frame, symbol: GoSymbol): Placed | 'lost' | 'foreign' {
    const match = this.packages.named(symbol.package, frame);
    if (!match) return this.packages.isGone(symbol.package, frame) ? 'lost' : 'foreign';
    this.homes.set(frame.file, match.pkg);
    const names = namesIn(symbol);
    const named = this.sources.named(match.pkg, names.at(-1));
    const exact = named.filter(({ receiver }) => receiver === names.at(-2));
    const declared = closest(exact.length > 0 ? exact : named.filter((each) => each.hasAliasReceiver), frame);
    if (!declared) return missing(frame, symbol);
    const start = declared.source.compiledLine(declared.first);
    const shift = frame.startLine > 0 && declared.name !== 'init' ? start - frame.startLine : 0;
    this.shifts.set(declared, shift);
    return { declared, line: physicalLine(declared, frame.line + shift), hasMoved: match.isRenamed || shift !== 0 };
  }

  /** Its symbol may start with a caller in another package, so its file says more than its package. */
  private placeClosure(frame: Frame, symbol: GoSymbol): Placed | 'lost' | 'foreign' {
    const match = this.packages.named(symbol.package, frame);
    const names = [...namesIn(symbol).reverse(), 'init'];
    const around = [this.homes.get(frame.file) ?? this.packages.byFilePath(frame), match?.pkg].flatMap((pkg) =>
      pkg ? this.sources.declaredIn(pkg) : [],
    );
    const fileName = posix.basename(frame.file);
    const inFile = around.filter(({ source }) => source.fileName === fileName);
    const hasDirective = ({ source }: Declared): boolean => source.text.includes(`${fileName}:`);
    const candidates = inFile.length > 0 ? inFile : around.filter(hasDirective);
    const isTopLevel = /^(init|glob)\b/.test(symbol.function);
    const name = names.find(
      (each) => (each !== 'init' || isTopLevel) && candidates.some((other) => other.name === each),
    );
    const sameName = candidates.filter((each) => each.name === name);
    const sameReceiver = sameName.filter(({ receiver }) => receiver !== undefined && names.includes(receiver));
    const declared = closest(sameReceiver.length > 0 ? sameReceiver : sameName, frame);
    // What is left is a dependency's closure that was inlined into the analysed code.
    if (!declared) return match && inFile.length > 0 ? missing(frame, symbol) : 'foreign';

    const shift = this.shiftOfClosure(declared, frame);
    if (shift === undefined) return 'lost';
    const start = frame.startLine > 0 ? physicalLine(declared, frame.startLine + shift) : 0;
    const isRangeBody =
      start > 0 ? startsRangeBody(declared.source.code(start), symbol) : /-range\d+$/.test(symbol.function);
    return {
      declared,
      line: physicalLine(declared, frame.line + shift),
      literal: isRangeBody ? undefined : start,
      hasMoved: match?.isRenamed === true || shift !== 0,
    };
  }

  private shiftOfClosure(declared: Declared, { startLine }: Frame): number | undefined {
    const { source, first, last } = declared;
    if (startLine === 0 || isTest(declared)) return this.shifts.get(declared) ?? 0;
    const starts = Array.from({ length: last - first + 1 }, (_, i) => first + i)
      .filter(
        (line) =>
          /\S.*\bfunc\s*\(|\brange\b/.test(source.code(line)) || (line > first && /^func\s*\(/.test(source.code(line))),
      )
      .map((line) => source.compiledLine(line) - startLine);
    const expected = this.shifts.get(declared) ?? 0;
    if (starts.includes(expected)) return expected;
    const literals = starts.filter((shift) =>
      /\bfunc\s*\(/.test(source.code(physicalLine(declared, startLine + shift))),
    );
    return starts.length === 1 ? starts[0] : literals.length === 1 ? literals[0] : undefined;
  }
}

function isTest({ source }: Declared): boolean {
  return source.path.endsWith('_test.go');
}

function startsRangeBody(code: string, symbol: GoSymbol): boolean {
  return /\brange\b/.test(code) && (/-range\d+$/.test(symbol.function) || !/\bfunc\s*\(/.test(code));
}

/** Code that the toolchain or gocc wrote was never in the source. */
function missing({ file }: Frame, symbol: GoSymbol): 'lost' | 'foreign' {
  const isWritten =
    /(^|\/)_|_test\.go$/.test(posix.basename(file)) || /^(_C|_cgo|map\.init|init$)/.test(symbol.function);
  return isWritten || !file.endsWith('.go') ? 'foreign' : 'lost';
}

/** Of one function's declarations for several platforms, or of several `init`s, the one that the frame is in. */
function closest(candidates: Declared[], frame: Frame): Declared | undefined {
  const fit = ({ source, first, last }: Declared): number =>
    2 * Number(source.fileName === posix.basename(frame.file)) +
    Number(source.compiledLine(first) <= frame.line && frame.line <= source.compiledLine(last));
  return candidates.toSorted((a, b) => fit(b) - fit(a))[0];
}

/** The line of the file that the compiler gives this number. */
function physicalLine({ source, first, last }: Declared, compiled: number): number {
  for (let line = first; line <= last; line++)
    if (source.compiledLine(line) === compiled && source.code(line) !== '') return line;
  return compiled - source.compiledLine(first) + first;
}
