import { isDeepStrictEqual } from 'node:util';
import type { Rejection, Step, Warning } from '../../analysis/model.js';
import { REASONS } from '../../analysis/reasons.js';
import type { Place, Places } from '../places.js';
import { padEnd, type TerminalRenderer, widest } from '../render-terminal.js';
import { printable } from '../text.js';
import { breakage, fixOfBroken, heat, type SectionWithRank, STRATEGIES, verdictText } from './sections.js';

const WIDEST_ALIGNED = 40;

/** Sections and warnings as lines of text that start with a position, as those of go vet do. */
export class Describer {
  constructor(
    private readonly places: Places,
    private readonly terminal: TerminalRenderer,
  ) {}

  section(section: SectionWithRank, { remedies = false }: { remedies?: boolean } = {}): string[] {
    const lines = [this.headline(section)];
    for (const strategy of section.patched ? [section.patched] : STRATEGIES) {
      const verdict = section.strategies[strategy];
      const text = printable(verdictText(section, strategy));
      lines.push(`  ${verdict.eligible ? this.terminal.paint(text, 'good') : text}`);
      if (verdict.eligible || (strategy === 'htm' && isDeepStrictEqual(verdict, section.strategies.portable))) continue;
      lines.push(...this.chain(verdict.chain));
      if (remedies) lines.push(`    remedy: ${REASONS[verdict.reason].remedy}`);
    }
    return lines;
  }

  broken(section: SectionWithRank, rejection: Rejection): string[] {
    const cause = `broken: gocc patched this section, and now ${printable(rejection.message)}`;
    return [
      this.headline(section),
      `  ${this.terminal.paint(cause, 'bad')}`,
      ...this.chain(rejection.chain),
      `  fix: ${fixOfBroken(section, rejection)}`,
    ];
  }

  /** In full: a broken section with its fix, any other with the remedy for each no. */
  explained(section: SectionWithRank): string[] {
    const rejection = breakage(section);
    return rejection ? this.broken(section, rejection) : this.section(section, { remedies: true });
  }

  warning(warning: Warning): string[] {
    const label = this.terminal.colours.yellow('warning:');
    return [
      `${this.position(warning)} ${label} ${printable(warning.message)} (${warning.id})`,
      ...this.chain(warning.chain),
    ];
  }

  private headline(section: SectionWithRank): string {
    const parts = [this.terminal.colours.bold(printable(section.function)), printable(section.text), heat(section)];
    return `${this.position(section)} ${parts.filter(Boolean).join('  ')}`;
  }

  private chain(steps: Step[]): string[] {
    const width = Math.min(widest(steps.map((step) => this.position(step))), WIDEST_ALIGNED);
    return steps.map((step) => `    ${padEnd(this.position(step), width)} ${printable(step.text)}`);
  }

  private position(place: Place): string {
    return this.terminal.colours.cyan(`${printable(this.places.label(place))}:`);
  }
}
