// How a run's outcome reads, in its check and in the comment.

import type { Inspection, Outcome, OutcomeOf, Problem, Run } from '../../../queue/contracts.js';
import type { RunStage } from '../../../queue/run-store.js';
import type { Finding } from '../../../report/analyze/findings.js';
import { escapeMarkdown, fenced } from '../../../report/markdown.js';
import { clip, count, printableLines } from '../../../report/text.js';
import { SETTINGS_PATHS } from '../../../settings/path.js';
import type { Annotation, CheckResult } from '../check.js';
import type { PublishedPatch } from '../patches.js';
import type { CarriedDiff } from './diff.js';
import { declinedMarkdown } from './disposition.js';
import { fitted, REPORT_BYTES } from './fit.js';
import { byInterest, hasPull, measurementsMarkdown, problemMarkdown, sentenceFor } from './measurements.js';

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

/** How a comment begins until it has the result. */
export const WORKING = 'gocc is working on';

const CANCELLATIONS: Record<OutcomeOf<'cancelled'>['why'], string> = {
  command: 'Cancelled by `/gocc cancel`.',
  superseded: 'Cancelled, because a newer run took its place.',
  closed: 'Cancelled, because the pull request was closed.',
  pushed: 'Cancelled, because the pull request has a newer commit. Comment `/gocc analyze` to measure that one.',
};

const LEVELS = { error: 'failure', warning: 'warning', note: 'notice' } as const;
const UNCHECKED = 'Could not check the proofs';
const EXPLANATION_LENGTH = 8000;
const BROKEN_LISTED = 10;

export interface Presentation extends CheckResult {
  /** The summary, without what a pull request of gocc's already says. */
  comment: string;
  /** A module could not be measured, or GitHub refused its patch. */
  hasTrouble?: boolean;
}

export interface Delivery {
  patches: PublishedPatch[];
  /** Gets a diff that is in no pull request to the reader. */
  carry: (diff: string) => CarriedDiff;
}

export function present(run: Run, outcome: Outcome, delivery?: Delivery): Presentation {
  // Nobody asked for a scan, so its trouble does not put a red cross on the default branch.
  const loud = run.task.type !== 'scan';
  const isGuard = run.task.type === 'guard';
  switch (outcome.type) {
    case 'finished':
      return isGuard ? presentProofs(outcome.inspection) : presentResult(run, outcome, delivery);
    case 'unpatched':
      return plain('success', 'Nothing to prove', 'This commit has no patch by gocc.');
    case 'explained':
      return plain('neutral', 'Explained', fenced(clip(outcome.text, EXPLANATION_LENGTH)));
    case 'cancelled':
      return plain('cancelled', 'Cancelled', CANCELLATIONS[outcome.why]);
    case 'failed':
      if (isGuard) return plain('failure', UNCHECKED, uncheckedMarkdown(outcome.problem));
      return plain(loud ? 'failure' : 'neutral', 'Failed', `**gocc failed.**\n\n${problemMarkdown(outcome.problem)}`);
    case 'timed-out':
      return plain(
        loud ? 'timed_out' : 'neutral',
        'Timed out',
        `**gocc timed out.**\n\n${problemMarkdown(outcome.problem)}`,
      );
    case 'bad-settings': {
      const { file, mistakes, problem } = outcome;
      const inRepository = SETTINGS_PATHS.some((path) => path === file) ? mistakes.slice(0, 50) : [];
      const summary = `**The settings have a mistake.**\n\n${problemMarkdown(problem)}`;
      const annotations = inRepository.map((mistake) => mistakeAnnotation(file, mistake));
      return { ...plain('failure', `A mistake in ${file}`, summary), annotations };
    }
  }
}

function plain(conclusion: CheckResult['conclusion'], title: string, summary: string): Presentation {
  return { conclusion, title, summary, comment: summary, annotations: [] };
}

function uncheckedMarkdown(problem: Problem): string {
  return `**gocc could not check the proofs.** That says nothing against this change.\n\n${problemMarkdown(problem)}`;
}

/** A neutral check would satisfy a rule that requires it, so one that could not check fails too. */
function presentProofs(inspection: Inspection): Presentation {
  const { broken, patched, unproved, incomplete, merge } = inspection;
  if (unproved && incomplete) return plain('failure', UNCHECKED, uncheckedMarkdown(incomplete));
  const proved = patched > 0 ? `Proved ${count(patched, 'patched section')} again` : 'Nothing to prove';
  const title = broken > 0 ? brokenTitle(broken) : proved;
  const summary = paragraphs(
    brokenMarkdown(inspection) || `${title}.`,
    broken > 0 ? inspection.notes.map((note) => `- ${escapeMarkdown(note)}`).join('\n') : '',
    merge ? `The code and its line numbers are those of ${merge}, which merges this pull request into its base.` : '',
  );
  const annotations = inspection.findings.filter(({ level }) => level === 'error').flatMap(annotationsOf);
  return { ...plain(broken > 0 ? 'failure' : 'success', title, summary), annotations };
}

function presentResult(
  run: Run,
  { inspection, measurements }: OutcomeOf<'finished'>,
  delivery?: Delivery,
): Presentation {
  const { broken, touched = '', declinedIn, proposedIn = [], unproved, incomplete } = inspection;
  const patches = delivery?.patches ?? [];
  const [first] = byInterest(measurements);
  const diff = patches.flatMap((patch) => (hasPull(patch) ? [] : patch.diff)).join('');
  const carried = diff === '' ? undefined : delivery?.carry(diff);
  const top = paragraphs(
    first || touched ? brokenMarkdown(inspection) : '',
    unproved && incomplete ? uncheckedMarkdown(incomplete) : '',
    touched,
    ...declinedIn.map(declinedMarkdown),
    ...proposedIn.map((pull) => `#${pull} already has a patch, so its locks were left out.`),
  );
  const bottom = carried?.instructions ?? '';
  const isLeftOut = declinedIn.length + proposedIn.length > 0;
  const nothing = isLeftOut ? 'No other lock to elide' : 'No lock to elide';
  const report = (isBrief: boolean): string =>
    first
      ? fitted(
          (maxLength) => measurementsMarkdown(run, measurements, patches, { maxLength, isBrief }),
          REPORT_BYTES - Buffer.byteLength(top + bottom),
        )
      : paragraphs(`**${nothing}**, so nothing was measured.`, isBrief && isLeftOut ? '' : inspection.markdown);

  const isRefused = patches.some(({ disposition }) => ['refused', 'actions-may-not'].includes(disposition.type));
  const hasTrouble = isRefused || (first !== undefined && 'problem' in first);
  const verdict = isRefused ? 'GitHub refused the patch' : first ? sentenceFor(first) : nothing;
  const failed = broken > 0 || (hasTrouble && run.task.type !== 'scan');
  return {
    conclusion: failed ? 'failure' : patches.length > 0 && !isRefused ? 'success' : 'neutral',
    title: broken > 0 ? brokenTitle(broken) : verdict,
    summary: paragraphs(top, report(false), bottom),
    comment: paragraphs(top, report(true), bottom),
    hasTrouble,
    text: carried?.text,
    annotations: inspection.findings.flatMap(annotationsOf),
  };
}

function paragraphs(...texts: string[]): string {
  return texts
    .map((text) => text.trim())
    .filter(Boolean)
    .join('\n\n');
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

function mistakeAnnotation(path: string, { line, message }: { line: number; message: string }): Annotation {
  const place = { path, start_line: line, end_line: line };
  return { ...place, annotation_level: 'failure', title: 'Settings', message: clip(printableLines(message), 1000) };
}
