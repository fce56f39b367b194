import type { Analysis, Position, Section, Step, WarningId } from '../../analysis/model.js';
import type { ReasonId } from '../../analysis/reasons.js';
import { Places, positionOf } from '../places.js';
import { TerminalRenderer } from '../render-terminal.js';
import { Describer } from './describe.js';
import { breakage, fixOfBroken, type RankedAnalysis, rankedSections, STRATEGIES, verdictText } from './sections.js';

export type Rule = 'broken-patch' | 'eligible' | WarningId | ReasonId;

/** Something to say about one line, for SARIF and for a check's annotations. All its text is plain. */
export interface Finding extends Position {
  /** For a section that `portable` rejects, its reason. */
  rule: Rule;
  /** `error` is a patched section that is no longer safe, and `warning` a likely bug. */
  level: 'error' | 'warning' | 'note';
  title: string;
  message: string;
  /** Several lines, with the chains and remedies. */
  detail: string;
  chain: Step[];
}

/** Patched sections that are no longer eligible. */
export function brokenSections(analysis: Analysis): Section[] {
  return analysis.sections.filter(breakage);
}

/** Broken sections, then warnings, then the hot sections from the hottest down. */
export function findings(input: RankedAnalysis, options: { dir?: string } = {}): Finding[] {
  const places = new Places(input.analysis, options.dir);
  const describer = new Describer(places, new TerminalRenderer(places));
  const broken: Finding[] = [];
  const hot: Finding[] = [];
  for (const section of rankedSections(input)) {
    const rejection = breakage(section);
    if (!rejection && !section.hot) continue;
    const common = { ...positionOf(section), detail: describer.explained(section).join('\n') };
    if (rejection) {
      broken.push({
        ...common,
        rule: 'broken-patch',
        level: 'error',
        title: `The elided lock in ${section.function} is no longer safe`,
        message: `gocc patched this section, and now ${rejection.message}. ${fixOfBroken(section, rejection)}`,
        chain: rejection.chain,
      });
      continue;
    }
    const { portable, htm } = section.strategies;
    const outcome = portable.eligible
      ? 'can be elided'
      : htm.eligible
        ? 'can be elided only with Intel RTM'
        : 'cannot be elided';
    const title = `${section.text} in ${section.function} ${section.patched ? 'is elided' : outcome}`;
    hot.push({
      ...common,
      rule: portable.eligible ? 'eligible' : portable.reason,
      level: 'note',
      title,
      message: `${title} (${STRATEGIES.map((strategy) => verdictText(section, strategy)).join('; ')}).`,
      chain: portable.eligible ? [] : portable.chain,
    });
  }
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
