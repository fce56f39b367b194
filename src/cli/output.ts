import type { TerminalOptions } from '../report/render-terminal.js';
import { printable } from '../report/text.js';

const WIDEST_PROSE = 110;

/** Follows no-color.org, and FORCE_COLOR for pagers and CI. */
function wantsColour({ env, stdout } = process): boolean {
  if (env.NO_COLOR) return false;
  if (env.FORCE_COLOR) return env.FORCE_COLOR !== '0';
  return stdout.isTTY === true && env.TERM !== 'dumb';
}

export function terminalOptions(dir: string): TerminalOptions {
  return { dir, colour: wantsColour(), columns: Math.min(process.stdout.columns || WIDEST_PROSE, WIDEST_PROSE) };
}

export function jsonText(value: object): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

/** A line for the person at the keyboard, kept apart from the result. */
export function tell(message: string): void {
  process.stderr.write(`gocc: ${printable(message)}\n`);
}
