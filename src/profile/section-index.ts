// Which sections a located frame is in, and which of them makes a lock call.

import { posix } from 'node:path';
import { ensure } from '../analysis/code/collections.js';
import type { Analysis, Section, SectionPoint } from '../analysis/model.js';
import { groupBy } from '../support/group-by.js';
import type { Located } from './locate.js';
import type { LockOperation } from './stacks.js';

const LITERAL = /\.func\d+(\.\d+)*$/;

export class SectionIndex {
  private readonly byFile: Map<string, Section[]>;
  private readonly fileNames: Set<string>;
  private readonly usesByLine: Map<string, { mutex: string; function: string }[]>;
  private readonly known = new Map<Located, { sections: Section[]; isCertain: boolean }>();

  constructor({ sections, mutexes }: Analysis) {
    this.byFile = groupBy(sections, ({ file }) => file);
    this.fileNames = new Set([...this.byFile.keys()].map((file) => posix.basename(file)));
    const uses = mutexes.flatMap(({ id, uses: own }) => own.map((use) => ({ ...use, mutex: id })));
    this.usesByLine = groupBy(uses, ({ file, line }) => `${file}:${line}`);
  }

  hasFileNamedLike(path: string): boolean {
    return this.fileNames.has(posix.basename(path));
  }

  /** Not certain: the frame may be on either of two lines, and only one of them is in some section. */
  holding(at: Located): { sections: Section[]; isCertain: boolean } {
    return ensure(this.known, at, () => {
      const isAt = (section: Section) => (line: number) =>
        section.lines.some(([first, last]) => first <= line && line <= last);
      const possible = this.ofFunction(at).filter((section) => at.lines.some(isAt(section)));
      const sections = possible.filter((section) => at.lines.every(isAt(section)));
      return { sections, isCertain: sections.length === possible.length };
    });
  }

  /** The section whose own lock or unlock this is. A deferred unlock shows at the line that the function returns from. */
  calling(at: Located, { acquires, reads }: LockOperation, isDirect: boolean): Section | undefined {
    const own = this.ofFunction(at);
    const isHere = ({ line }: SectionPoint): boolean => at.lines.includes(line);
    const fitsMode = ({ mode }: Section): boolean => (mode === 'RLock') === reads;
    const exact = own.filter(({ locks, unlocks }) => (acquires ? locks : unlocks).some(isHere));
    if (exact.length > 0) return exact.find(fitsMode) ?? exact[0];
    if (acquires || !isDirect || this.usedAt(at)) return undefined;
    const { sections } = this.holding(at);
    const fitting = own.filter(fitsMode);
    return sections.findLast(fitsMode) ?? sections.at(-1) ?? (fitting.length === 1 ? fitting[0] : undefined);
  }

  /** The mutex of a lock call that is in no section, such as an unlock on behalf of the caller. */
  usedAt({ file, lines }: Located): { mutex: string; function: string } | undefined {
    return lines.flatMap((line) => this.usesByLine.get(`${file}:${line}`) ?? [])[0];
  }

  private ofFunction({ file, literal, declaration, lines }: Located): Section[] {
    return (this.byFile.get(file) ?? []).filter(({ function: name, functionLines: { first, last }, inTestFile }) => {
      if (!lines.some((line) => first <= line && line <= last)) return false;
      // A derived benchmark runs the body of its loop in a function literal, on the same lines.
      if (inTestFile) return true;
      if (literal !== undefined) return LITERAL.test(name) && (literal === 0 || literal === first);
      return first === declaration || LITERAL.test(name);
    });
  }
}
