import type { PatchProblem, Step } from '../../analysis/model.js';
import type { Warning } from '../../analysis/warnings/model.js';
import { reasonNamed } from '../../strategies/list.js';
import type { Place, Places } from '../places.js';
import { padEnd, type TerminalRenderer, widest } from '../render-terminal.js';
import { printable } from '../text.js';
import { type Outlook, outlookText } from './outlook.js';
import { heat, type SectionWithRank } from './sections.js';

const WIDEST_ALIGNED = 40;

export function problemText({ section, message }: PatchProblem): string {
  return `gocc patched this ${section ? 'section' : 'code'}, and now ${message}`;
}

/** Sections and warnings as lines of text that start with a position, as those of go vet do. */
export class Describer {
  constructor(
    private readonly places: Places,
    private readonly terminal: TerminalRenderer,
  ) {}

  section(section: SectionWithRank, outlook: Outlook, { remedy = false }: { remedy?: boolean } = {}): string[] {
    const parts = [this.terminal.colours.bold(printable(section.function)), printable(section.text), heat(section)];
    const text = printable(outlookText(outlook));
    const miss = outlook.kind === 'refused' ? outlook.miss : undefined;
    return [
      `${this.position(section)} ${parts.filter(Boolean).join('  ')}`,
      `  ${outlook.kind === 'refused' ? text : this.terminal.paint(text, 'good')}`,
      ...this.chain(miss?.chain ?? []),
      ...(miss && remedy ? [`    remedy: ${reasonNamed(miss.reason).remedy}`] : []),
    ];
  }

  problem(problem: PatchProblem): string[] {
    const cause = `${problem.level === 'error' ? 'broken' : 'note'}: ${printable(problemText(problem))}`;
    return [
      `${this.position(problem)} ${this.terminal.colours.bold(printable(problem.function ?? ''))}`.trimEnd(),
      `  ${problem.level === 'error' ? this.terminal.paint(cause, 'bad') : cause}`,
      ...this.chain(problem.chain),
      `  fix: ${printable(problem.fix)}`,
    ];
  }

  warning(warning: Warning): string[] {
    const label = this.terminal.colours.yellow('warning:');
    return [
      `${this.position(warning)} ${label} ${printable(warning.message)} (${warning.id})`,
      ...this.chain(warning.chain),
    ];
  }

  private chain(steps: Step[]): string[] {
    const width = Math.min(widest(steps.map((step) => this.position(step))), WIDEST_ALIGNED);
    return steps.map((step) => `    ${padEnd(this.position(step), width)} ${printable(step.text)}`);
  }

  private position(place: Place): string {
    return this.terminal.colours.cyan(`${printable(this.places.label(place))}:`);
  }
}
