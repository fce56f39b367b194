import type { Section } from '../../analysis/model.js';
import { Places } from '../places.js';
import { TerminalRenderer } from '../render-terminal.js';
import { inPercent, printable } from '../text.js';
import { Describer } from './describe.js';
import { Outlooks } from './outlook.js';
import { type RankedAnalysis, rankedSections, type SectionWithRank } from './sections.js';

const MOST_SECTIONS = 20;

/**
 * Plain text on what gocc makes of one line: the sections that hold it, or else those of the mutex that it declares,
 * or else those of its function.
 * @param file relative to the analysed directory
 * @param options.dir the way from the reader's directory to the analysed one
 */
export function explainLine(input: RankedAnalysis, file: string, line: number, options: { dir?: string } = {}): string {
  const { analysis, ranking } = input;
  const places = new Places(analysis, options.dir);
  const describer = new Describer(places, new TerminalRenderer(places));
  const sections = rankedSections(input);
  const inFile = sections.filter((section) => section.file === file);
  const isHere = (place: { file: string; line: number }): boolean => place.file === file && place.line === line;
  const declared = new Set(analysis.mutexes.filter(isHere).map((mutex) => mutex.id));
  const found =
    [
      inFile.filter((section) => section.lines.some(([first, last]) => first <= line && line <= last)),
      sections.filter((section) => declared.has(section.mutex)),
      inFile.filter(({ functionLines }) => functionLines.first <= line && line <= functionLines.last),
    ].find((group) => group.length > 0) ?? [];

  const coldness = (section: SectionWithRank): string[] => {
    if (section.hot || section.patched) return [];
    const why = section.excluded
      ? 'the path settings exclude it'
      : `it is below ${inPercent(ranking.threshold)}% of the profile`;
    return [`  gocc leaves it alone, because ${why}`];
  };
  const outlooks = new Outlooks(analysis);
  const problems = analysis.problems.filter(
    (problem) => isHere(problem) || found.some(({ id }) => id === problem.section),
  );
  const paragraphs = [
    ...problems.map((problem) => describer.problem(problem)),
    ...found
      .filter(({ id }) => !problems.some((problem) => problem.section === id))
      .slice(0, MOST_SECTIONS)
      .map((section) => [...describer.section(section, outlooks.of(section), { remedy: true }), ...coldness(section)]),
    ...(found.length > MOST_SECTIONS ? [[`and ${found.length - MOST_SECTIONS} more sections`]] : []),
    ...analysis.warnings
      .filter((warning) => isHere(warning) || warning.chain.some(isHere))
      .map((warning) => describer.warning(warning)),
  ];
  if (paragraphs.length > 0) return `${paragraphs.map((lines) => lines.join('\n')).join('\n\n')}\n`;

  const notes = analysis.notes.filter((note) => note.file === file).map((note) => note.message);
  const lines = [`${places.label({ file, line })} is in no critical section.`, nearestHint(inFile, line), ...notes];
  return `${lines.map(printable).join('\n')}\n`;
}

function nearestHint(sections: Section[], line: number): string {
  const [nearest] = sections.toSorted((a, b) => Math.abs(a.line - line) - Math.abs(b.line - line));
  return nearest
    ? `The nearest one starts at line ${nearest.line}, in ${nearest.function}.`
    : 'gocc found no section in a file of that name. Sections in test files are not analysed.';
}
