// What a pull request has to do with locks: the sections whose functions it changes, or whose verdicts rest on a line
// that it changes.

import { parsePatch } from 'diff';
import type { Section } from '../src/analysis/model.js';
import type { Git } from '../src/github/git.js';
import { linksTo } from '../src/github/links.js';
import type { Run } from '../src/queue/contracts.js';
import type { Finding } from '../src/report/analyze/findings.js';
import type { Outlook, Outlooks } from '../src/report/analyze/outlook.js';
import { code, escapeMarkdown, link } from '../src/report/markdown.js';
import { clip, count } from '../src/report/text.js';

const MOST_LISTED = 15;

export class ChangedLines {
  /** @param ranges inclusive, by file, in the newer commit */
  private constructor(private readonly ranges: Map<string, [number, number][]>) {}

  static async between(git: Git, from: string, to: string): Promise<ChangedLines> {
    const args = [
      'diff-tree',
      '--patch',
      '--unified=0',
      '--text',
      '--find-renames',
      '--no-prefix',
      from,
      to,
      '--',
      '*.go',
    ];
    const files = parsePatch(`${await git.run(args, { config: { 'core.quotePath': 'false' } })}\n`);
    const entries = files.map(({ newFileName = '', hunks }): [string, [number, number][]] => [
      newFileName,
      // Lines that were only removed stood just above `newStart`.
      hunks.map(({ newStart, newLines }) =>
        newLines === 0 ? [newStart - 1, newStart - 1] : [newStart, newStart + newLines - 1],
      ),
    ]);
    return new ChangedLines(new Map(entries));
  }

  touchesSection({ file, functionLines, strategies }: Section): boolean {
    const causes = Object.values(strategies).flatMap((verdict) => (verdict?.eligible === false ? verdict.chain : []));
    return this.overlaps(file, functionLines.first, functionLines.last) || this.hasAny(causes);
  }

  /** @param sections those that are touched */
  touchesFinding(finding: Finding, sections: Section[]): boolean {
    const isAtSection = sections.some(({ file, line }) => file === finding.file && line === finding.line);
    return isAtSection || this.hasAny([finding, ...finding.chain]);
  }

  private hasAny(places: { file: string; line: number }[]): boolean {
    return places.some(({ file, line }) => this.overlaps(file, line, line));
  }

  private overlaps(file: string, first: number, last: number): boolean {
    return this.ranges.get(file)?.some(([from, to]) => from <= last && first <= to) ?? false;
  }
}

/** @param bugs the likely ones on the changed lines */
export function touchedMarkdown(run: Run, outlooks: Outlooks, sections: Section[], bugs: Finding[]): string {
  const linkTo = linksTo(run, '.');
  const at = (place: Section | Finding): string =>
    link(code(clip(`${place.file}:${place.line}`, 100)), linkTo(place) ?? '');
  const items = [
    ...bugs.map((bug) => `- ${at(bug)} **Likely bug:** ${escapeMarkdown(clip(bug.message, 200))}`),
    ...sections.map(
      (section) => `- ${at(section)} ${code(clip(section.function, 60))}: ${verdictOf(outlooks.of(section))}`,
    ),
  ];
  if (items.length === 0) return '**This pull request touches no lock.** The rest is about its branch as a whole.';
  const rest = items.length > MOST_LISTED ? [`- and ${items.length - MOST_LISTED} more`] : [];
  const heading = `**This pull request touches ${count(sections.length, 'locked section')}.**`;
  return [heading, '', ...items.slice(0, MOST_LISTED), ...rest].join('\n');
}

function verdictOf(outlook: Outlook): string {
  if (outlook.kind === 'patched') return `patched with ${code(outlook.strategy)}`;
  if (outlook.kind === 'refused') {
    return `cannot be elided${outlook.miss ? `, because ${escapeMarkdown(clip(outlook.miss.message, 150))}` : ''}`;
  }
  const unless = outlook.kind === 'offer' ? ', if you accept an offer' : '';
  return `can be elided with ${outlook.strategies.map(code).join(' or ')}${unless}`;
}
