import type { Plot, Tone } from './document.js';
import { count } from './text.js';

/** Readable on GitHub's light and dark backgrounds. */
const COLOURS: Record<Tone, string> = { good: '#2da44e', bad: '#e5534b', quiet: '#8c959f' };
const MARK_COLOUR = '#539bf5';
const LONGEST_LABEL = 44;

/** Mermaid has no escapes that every version reads, so a label keeps only harmless characters. */
function label(name: string): string {
  const harmless = [...name.replace(/[^\p{L}\p{N} ()./_=,+-]/gu, '_')];
  const half = LONGEST_LABEL / 2;
  return (
    harmless.length > LONGEST_LABEL ? [...harmless.slice(0, half), '…', ...harmless.slice(-half)] : harmless
  ).join('');
}

/** Horizontal bars that carry their own names, because Mermaid's charts have no legend. */
export function mermaidChart({ series }: Plot): string {
  const names = series.map(({ name }) => label(name));
  const bars = series.flatMap(({ bars }, index) => {
    // Mermaid draws categories with the same name on top of each other.
    const name = names.indexOf(names[index] ?? '') === index ? names[index] : `${names[index]} (${index + 1})`;
    return bars.map((bar) => ({ ...bar, label: `"${name}, ${count(bar.cpus, 'core')}"` }));
  });
  const tones = [...new Set(bars.map((bar) => bar.tone))];
  const top = Math.ceil(Math.max(1, ...bars.map((bar) => bar.speedup)) * 1.05 * 2) / 2;
  const config = {
    xyChart: { width: 800, height: 90 + 26 * bars.length },
    themeVariables: { xyChart: { plotColorPalette: [...tones.map((tone) => COLOURS[tone]), MARK_COLOUR].join(',') } },
  };
  // A series has one colour, so each tone is a series; a value far below the axis draws no bar.
  return [
    `%%{init: ${JSON.stringify(config)}}%%`,
    'xychart-beta horizontal',
    `  x-axis [${bars.map((bar) => bar.label).join(', ')}]`,
    `  y-axis "Speedup (1 is no change)" 0 --> ${top}`,
    ...tones.map(
      (tone) => `  bar [${bars.map((bar) => (bar.tone === tone ? bar.speedup.toFixed(2) : -top)).join(', ')}]`,
    ),
    `  line [${bars.map(() => 1).join(', ')}]`,
  ].join('\n');
}
