// What the later stages need of an analysis.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { linksTo } from '../src/github/links.js';
import { fitted } from '../src/github/publish/text/fit.js';
import type { Inspection, Run } from '../src/queue/contracts.js';
import { brokenSections, findings } from '../src/report/analyze/findings.js';
import { analyzeMarkdown } from '../src/report/analyze/markdown.js';
import type { RankedAnalysis } from '../src/report/analyze/sections.js';
import { clip } from '../src/report/text.js';

const MOST_FINDINGS = 150;
const MOST_NOTES = 10;

export function summarize(
  run: Run,
  source: string,
  ranked: RankedAnalysis,
  notes: string[],
): Omit<Inspection, 'declinedIn'> {
  const { analysis } = ranked;
  return {
    findings: findings(ranked)
      .slice(0, MOST_FINDINGS)
      // An annotation needs a file of the repository, and a chain may end in a dependency.
      .map((finding) => ({ ...finding, chain: finding.chain.filter(({ file }) => existsSync(join(source, file))) })),
    patched: analysis.sections.filter((section) => section.patched).length,
    broken: brokenSections(analysis).length,
    markdown: fitted((maxLength) => analyzeMarkdown(ranked, { linkTo: linksTo(run, '.'), maxLength }), 45_000),
    notes: [...notes, ...analysis.notes.map(({ message }) => message)]
      .slice(0, MOST_NOTES)
      .map((note) => clip(note, 300)),
  };
}
