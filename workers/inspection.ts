// What the later stages need of an analysis.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { linksTo } from '../src/github/links.js';
import { fitted } from '../src/github/publish/text/fit.js';
import { problemMarkdown } from '../src/github/publish/text/measurements.js';
import type { Inspection, Run } from '../src/queue/contracts.js';
import { brokenSections, findings } from '../src/report/analyze/findings.js';
import { analyzeMarkdown } from '../src/report/analyze/markdown.js';
import { Outlooks } from '../src/report/analyze/outlook.js';
import type { RankedAnalysis } from '../src/report/analyze/sections.js';
import { clip } from '../src/report/text.js';
import type { Prepared } from './prepare.js';
import { type ChangedLines, touchedMarkdown } from './touched.js';

const REPORT_BYTES = 35_000;
const MOST_FINDINGS = 150;
const MOST_NOTES = 10;

export interface Circumstances extends Pick<Prepared, 'notes' | 'incomplete'> {
  source: string;
  /** Set for a command on a pull request, which then hears only of the lines that it changes, and of broken proofs. */
  changed?: ChangedLines;
}

export function summarize(
  run: Run,
  ranked: RankedAnalysis,
  { source, notes, incomplete, changed }: Circumstances,
): Omit<Inspection, 'declinedIn'> {
  const { analysis } = ranked;
  const touched = analysis.sections.filter((section) => changed?.touchesSection(section));
  const shown = findings(ranked).filter((finding) =>
    finding.level === 'error' ? !incomplete : (changed?.touchesFinding(finding, touched) ?? true),
  );
  const failing = brokenSections(analysis).length;
  const report = (maxLength: number): string =>
    analyzeMarkdown(ranked, { linkTo: linksTo(run, '.'), maxLength, step: null });
  return {
    findings: shown
      .slice(0, MOST_FINDINGS)
      // An annotation needs a file of the repository, and a chain may end in a dependency.
      .map((finding) => ({ ...finding, chain: finding.chain.filter(({ file }) => existsSync(join(source, file))) })),
    patched: new Set(analysis.patches.flatMap(({ sections }) => sections)).size || analysis.patches.length,
    broken: incomplete ? 0 : failing,
    unproved: incomplete ? failing : 0,
    incomplete,
    touched:
      changed &&
      touchedMarkdown(
        run,
        new Outlooks(analysis),
        touched,
        shown.filter(({ level }) => level === 'warning'),
      ),
    markdown: incomplete ? problemMarkdown(incomplete) : fitted(report, REPORT_BYTES),
    notes: [...notes, ...analysis.notes.map(({ message }) => message)]
      .slice(0, MOST_NOTES)
      .map((note) => clip(note, 300)),
  };
}
