import type { Analysis, PatchProblem, Position, Step } from '../../analysis/model.js';
import { Places, positionOf } from '../places.js';
import { TerminalRenderer } from '../render-terminal.js';
import { Describer, problemText } from './describe.js';
import { type MachineOptions, type Outlook, Outlooks, outlookText } from './outlook.js';
import { problemsOf, type RankedAnalysis, rankedSections } from './sections.js';

/** `broken-patch`, `eligible`, or the id of a warning or of a reason. */
export type Rule = string;

/** Something to say about one line, for SARIF and for a check's annotations. All its text is plain. */
export interface Finding extends Position {
  /** For a section that is refused, the reason of its nearest miss. */
  rule: Rule;
  /** `error` is a patched section that is no longer safe, and `warning` a likely bug. */
  level: 'error' | 'warning' | 'note';
  title: string;
  message: string;
  /** Several lines, with the chains and remedies. */
  detail: string;
  chain: Step[];
}

/** The parts of earlier patches that are no longer safe. */
export function brokenSections(analysis: Analysis): PatchProblem[] {
  return problemsOf(analysis, 'error');
}

const OUTCOMES: Record<Outlook['kind'], string> = {
  patched: 'is elided',
  patch: 'can be elided',
  offer: 'can be elided if you allow it',
  refused: 'cannot be elided',
};

/** Problems with earlier patches, then warnings, then the hot sections from the hottest down. */
export function findings(input: RankedAnalysis, options: { dir?: string } & MachineOptions = {}): Finding[] {
  const { analysis } = input;
  const places = new Places(analysis, options.dir);
  const describer = new Describer(places, new TerminalRenderer(places));
  const outlooks = new Outlooks(analysis, options);
  const problems = [...problemsOf(analysis, 'error'), ...problemsOf(analysis, 'note')];
  const broken = problems.map((problem): Finding => {
    const subject = problem.function ? `The elided lock in ${problem.function}` : "gocc's patch";
    return {
      ...positionOf(problem),
      rule: problem.level === 'error' ? 'broken-patch' : problem.reason,
      level: problem.level,
      title: `${subject} ${problem.level === 'error' ? 'is no longer safe' : 'may no longer pay'}`,
      message: `${problemText(problem)}. ${problem.fix}`,
      detail: describer.problem(problem).join('\n'),
      chain: problem.chain,
    };
  });
  const troubled = new Set(problems.map(({ section }) => section));
  const hot = rankedSections(input)
    .filter(({ hot, id }) => hot && !troubled.has(id))
    .map((section): Finding => {
      const outlook = outlooks.of(section);
      const miss = outlook.kind === 'refused' ? outlook.miss : undefined;
      const title = `${section.text} in ${section.function} ${OUTCOMES[outlook.kind]}`;
      return {
        ...positionOf(section),
        rule: miss?.reason ?? 'eligible',
        level: 'note',
        title,
        message: `${title} (${outlookText(outlook)}).`,
        detail: describer.section(section, outlook, { remedy: true }).join('\n'),
        chain: miss?.chain ?? [],
      };
    });
  const warnings = input.analysis.warnings.map((warning): Finding => ({
    ...positionOf(warning),
    rule: warning.id,
    level: 'warning',
    title: `Likely bug: ${warning.id}`,
    message: warning.message,
    detail: describer.warning(warning).join('\n'),
    chain: warning.chain,
  }));
  return [...broken, ...warnings, ...hot];
}
