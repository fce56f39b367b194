// How a run's outcome reads, in its check and in the comment.

import type { Inspection, Outcome, OutcomeOf, Run } from '../../../queue/contracts.js';
import type { RunStage } from '../../../queue/run-store.js';
import type { Finding } from '../../../report/analyze/findings.js';
import { escapeMarkdown, fenced } from '../../../report/markdown.js';
import { clip, count, printableLines } from '../../../report/text.js';
import { SETTINGS_PATH } from '../../../settings/path.js';
import type { Annotation, CheckResult } from '../check.js';
import type { PublishedPatch } from '../patches.js';
import { carryDiff } from './diff.js';
import { fitted, REPORT_BYTES } from './fit.js';
import {
  byInterest,
  declinedMarkdown,
  hasPull,
  measurementsMarkdown,
  problemMarkdown,
  sentenceFor,
} from './measurements.js';

export const STAGE_TITLES: Record<RunStage, string> = {
  queued: 'Waiting for a worker',
  clone: 'Cloning',
  load: 'Analyzing locks',
  analyze: 'Analyzing locks',
  'await-runner': 'Waiting for a benchmark runner',
  profile: 'Profiling',
  rewrite: 'Rewriting',
  verify: 'Building and testing',
  measure: 'Benchmarking',
};

const CANCELLATIONS: Record<OutcomeOf<'cancelled'>['why'], string> = {
  command: 'Cancelled by `/gocc cancel`.',
  superseded: 'Cancelled, because a newer run took its place.',
  closed: 'Cancelled, because the pull request was closed.',
};

const LEVELS = { error: 'failure', warning: 'warning', note: 'notice' } as const;
const EXPLANATION_LENGTH = 8000;
const BROKEN_LISTED = 10;

export function present(run: Run, outcome: Outcome, patches: PublishedPatch[], checkId: number): CheckResult {
  // Nobody asked for a scan, so its trouble does not put a red cross on the default branch.
  const loud = run.task.type !== 'scan';
  const plain = (conclusion: CheckResult['conclusion'], title: string, detail: string): CheckResult => ({
    conclusion,
    title,
    summary: detail,
    annotations: [],
  });
  switch (outcome.type) {
    case 'finished':
      return run.task.type === 'guard'
        ? presentProofs(outcome.inspection)
        : presentResult(run, outcome, patches, checkId);
    case 'explained':
      return plain('neutral', 'Explained', fenced(clip(outcome.text, EXPLANATION_LENGTH)));
    case 'cancelled':
      return plain('cancelled', 'Cancelled', CANCELLATIONS[outcome.why]);
    case 'failed':
      return plain(loud ? 'failure' : 'neutral', 'Failed', `**gocc failed.**\n\n${problemMarkdown(outcome.problem)}`);
    case 'timed-out':
      return plain(
        loud ? 'timed_out' : 'neutral',
        'Timed out',
        `**gocc timed out.**\n\n${problemMarkdown(outcome.problem)}`,
      );
    case 'bad-settings': {
      const summary = `**The settings have a mistake.**\n\n${problemMarkdown(outcome.problem)}`;
      const annotations = outcome.file === SETTINGS_PATH ? outcome.mistakes.slice(0, 50).map(mistakeAnnotation) : [];
      return { conclusion: 'failure', title: `A mistake in ${outcome.file}`, summary, annotations };
    }
  }
}

function presentProofs(inspection: Inspection): CheckResult {
  const { broken, patched } = inspection;
  const title = broken > 0 ? brokenTitle(broken) : `Proved ${count(patched, 'patched section')} again`;
  const notes = broken > 0 ? inspection.notes.map((note) => `- ${escapeMarkdown(note)}`).join('\n') : '';
  return {
    conclusion: broken > 0 ? 'failure' : 'success',
    title,
    summary: [brokenMarkdown(inspection) || `${title}.`, notes].filter(Boolean).join('\n\n'),
    annotations: inspection.findings.filter(({ level }) => level === 'error').flatMap(annotationsOf),
  };
}

function presentResult(
  run: Run,
  outcome: OutcomeOf<'finished'>,
  patches: PublishedPatch[],
  checkId: number,
): CheckResult {
  const { inspection, measurements } = outcome;
  const [first] = byInterest(measurements);
  const diff = patches.flatMap((patch) => (hasPull(patch) ? [] : patch.diff)).join('');
  const carried = diff === '' ? undefined : carryDiff(run, checkId, diff);
  const [top, bottom] = [first ? brokenMarkdown(inspection) : '', carried?.instructions ?? ''];
  const report = first
    ? fitted(
        (most) => measurementsMarkdown(run, measurements, patches, most),
        REPORT_BYTES - Buffer.byteLength(top + bottom),
      )
    : `**No lock to elide**, so nothing was measured.\n\n${inspection.markdown}`;

  const failed = inspection.broken > 0 || (run.task.type !== 'scan' && first !== undefined && 'problem' in first);
  return {
    conclusion: failed ? 'failure' : patches.length > 0 ? 'success' : 'neutral',
    title: inspection.broken > 0 ? brokenTitle(inspection.broken) : first ? sentenceFor(first) : 'No lock to elide',
    summary: [top, ...inspection.declinedIn.map(declinedMarkdown), report.trim(), bottom].filter(Boolean).join('\n\n'),
    text: carried?.text,
    annotations: inspection.findings.flatMap(annotationsOf),
  };
}

function brokenTitle(broken: number): string {
  return `${count(broken, 'patched section is', 'patched sections are')} no longer safe`;
}

function brokenMarkdown({ broken, findings }: Inspection): string {
  if (broken === 0) return '';
  const details = findings.filter(({ level }) => level === 'error').slice(0, BROKEN_LISTED);
  return `**${brokenTitle(broken)}.**\n\n${fenced(clip(details.map(({ detail }) => detail).join('\n\n'), 5000))}`;
}

/** A broken proof is marked at its lock, and at the line that broke it, which is the one in the pull request's diff. */
function annotationsOf(finding: Finding): Annotation[] {
  const at = ({ file, line }: { file: string; line: number }, message: string): Annotation => ({
    path: file,
    start_line: line,
    end_line: line,
    annotation_level: LEVELS[finding.level],
    title: clip(printableLines(finding.title), 200),
    message: clip(printableLines(message), 4000),
  });
  const cause = finding.level === 'error' ? finding.chain.at(-1) : undefined;
  const elsewhere = cause && (cause.file !== finding.file || cause.line !== finding.line);
  return [at(finding, finding.message), ...(elsewhere ? [at(cause, `This ${cause.text}. ${finding.message}`)] : [])];
}

function mistakeAnnotation({ line, message }: { line: number; message: string }): Annotation {
  const place = { path: SETTINGS_PATH, start_line: line, end_line: line };
  return { ...place, annotation_level: 'failure', title: 'Settings', message: clip(printableLines(message), 1000) };
}
