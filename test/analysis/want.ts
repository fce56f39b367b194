// Compares an analysis with the `// want` comments of a fixture. A missing or an extra finding is a disagreement.
//
// On the line of a section's first lock:
//   // want portable:writes htm:yes    a verdict for any strategy; one left out is free. `both:` is portable and htm
//   // want section                    a section, whatever its verdicts
// On any line:
//   // want warning:locked-twice
// A verdict is `yes`, `no`, reason ids joined by `|`, `hit-path`, `none` where the strategy does not apply, or
// `missed`: eligible by the rules, but not proved to be.

import type { Analysis, Verdict } from '../../src/analysis/model.js';
import { contentsOf } from '../support/go-tree.js';

export interface Want {
  file: string;
  place: string;
  section: boolean;
  verdicts: Record<string, string>;
  warning?: string;
}

export function wantsIn(dir: string): Want[] {
  return Object.entries(contentsOf(dir)).flatMap(([file, text]) =>
    text.split('\n').flatMap((line, index) => {
      const words = /\/\/ want (.*)/.exec(line)?.[1]?.trim().split(' ');
      if (!words) return [];
      const { both, warning, ...said } = Object.fromEntries(
        words.map((word) => word.split(':')).filter(([, verdict]) => verdict),
      );
      const verdicts = { ...(both && { portable: both, htm: both }), ...said };
      const section = words.some((word) => !word.startsWith('warning:'));
      return [{ file, place: `${file}:${index + 1}`, section, verdicts, warning }];
    }),
  );
}

export function disagreements(analysis: Analysis, wants: Want[]): string[] {
  const placeOf = ({ file, line }: { file: string; line: number }) => `${file}:${line}`;
  const wantAt = new Map(wants.map((want) => [want.place, want]));
  const found: string[] = [];

  for (const section of analysis.sections) {
    const want = wantAt.get(placeOf(section));
    if (!want?.section) found.push(`${placeOf(section)} ${section.function}: unexpected section`);
    for (const [strategy, wanted] of Object.entries(want?.verdicts ?? {})) {
      const verdict = section.strategies[strategy];
      if (agrees(wanted, verdict)) continue;
      found.push(`${placeOf(section)} ${section.function}: want ${strategy}:${wanted}, got ${describe(verdict)}`);
    }
  }
  for (const warning of analysis.warnings) {
    if (wantAt.get(placeOf(warning))?.warning !== warning.id)
      found.push(`${placeOf(warning)}: unexpected ${warning.id}`);
  }
  for (const { place, section, warning } of wants) {
    if (section && !analysis.sections.some((each) => placeOf(each) === place)) found.push(`${place}: no section`);
    if (warning && !analysis.warnings.some((each) => placeOf(each) === place)) found.push(`${place}: no ${warning}`);
  }
  return found;
}

function agrees(wanted: string, verdict?: Verdict): boolean {
  if (!verdict) return wanted === 'none';
  if (verdict.eligible) return wanted === 'yes';
  if (wanted === 'hit-path') return verdict.hitPath === true;
  return wanted === 'no' || wanted === 'missed' || wanted.split('|').includes(verdict.reason);
}

function describe(verdict?: Verdict): string {
  if (!verdict) return 'none';
  return verdict.eligible ? 'yes' : `${verdict.reason} (${verdict.chain.map((step) => step.text).join('; ')})`;
}
