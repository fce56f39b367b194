// All that the Action tells the runner: the log, annotations, the job's summary and outputs.

import { randomUUID } from 'node:crypto';
import * as core from '@actions/core';
import { problemOf } from '../../workers/measure.js';
import type { Annotation } from '../github/publish/check.js';
import { byInterest, problemMarkdown } from '../github/publish/text/measurements.js';
import type { Presentation } from '../github/publish/text/outcome.js';
import type { Outcome, Problem } from '../queue/contracts.js';
import { Outage } from '../queue/interruptions.js';
import { redact } from '../queue/log.js';
import { printableLines } from '../report/text.js';
import { messageOf, UserError } from '../support/errors.js';

/** A step shows no more of each level. */
const MOST_ANNOTATIONS = 10;
const COMMANDS = { failure: core.error, warning: core.warning, notice: core.notice };

export interface Report {
  title: string;
  summary: string;
  annotations: Annotation[];
  /** Set when the job is to fail. */
  failure?: string;
  outputs: { verdict: string; broken?: number; 'pull-requests'?: number[] };
}

/** Only within `withReport`. */
export function log(text: string): void {
  core.info(printableLines(redact(text)));
}

/** The runner obeys `##[…]` anywhere in a line, and `::…` at its start, so it is told to obey nothing while `task` runs. */
export async function withReport(task: () => Promise<Report>): Promise<void> {
  // setup-go's matcher would turn every `file.go:1:2:` into an error.
  core.info('::remove-matcher owner=go::');
  const resume = randomUUID();
  core.info(`::stop-commands::${resume}`);
  const { title, summary, annotations, failure, outputs } = await task();
  log(title);
  core.info(`::${resume}::`);

  for (const [level, annotate] of Object.entries(COMMANDS)) {
    const ofLevel = annotations.filter((one) => one.annotation_level === level);
    for (const { message, title: heading, path, start_line: line } of ofLevel.slice(0, MOST_ANNOTATIONS)) {
      annotate(inert(message), { title: inert(heading), file: inert(path), startLine: line });
    }
  }
  await core.summary.addRaw(summary, true).write();
  for (const [name, value] of Object.entries({ broken: 0, 'pull-requests': [], ...outputs }))
    core.setOutput(name, value);
  if (failure !== undefined) core.setFailed(inert(failure));
}

export function reportOf(outcome: Outcome, shown: Presentation): Report {
  const { title, summary, annotations, conclusion } = shown;
  const problem = 'problem' in outcome ? outcome.problem : undefined;
  const failure = problem ? `${problem.message}\n${problem.fix}` : conclusion === 'failure' ? title : undefined;
  const broken = outcome.type === 'finished' ? outcome.inspection.broken : 0;
  return { title, summary, annotations, failure, outputs: { verdict: verdictOf(outcome), broken } };
}

export function skipped(why: string): Report {
  return { title: why, summary: why, annotations: [], outputs: { verdict: 'skipped' } };
}

export function failureOf(error: unknown): Report {
  const problem = problemFrom(error);
  const failure = `${problem.message}\n${problem.fix}`;
  return {
    title: 'Failed',
    summary: problemMarkdown(problem),
    annotations: [],
    failure,
    outputs: { verdict: 'failed' },
  };
}

export function problemFrom(error: unknown): Problem {
  if (error instanceof UserError) return problemOf(error);
  log((error as Error | undefined)?.stack ?? messageOf(error));
  if (error instanceof Outage) return error.problem;
  return { message: `gocc itself, or GitHub, failed: ${redact(messageOf(error))}`, fix: 'Run the workflow again.' };
}

function verdictOf(outcome: Outcome): string {
  if (outcome.type !== 'finished') return 'problem' in outcome ? 'failed' : 'skipped';
  const [first] = byInterest(outcome.measurements);
  return first === undefined ? 'no-candidates' : 'result' in first ? first.result.verdict : 'failed';
}

/** The toolkit escapes a command's text, but not the older form of command within it. */
function inert(text: string): string {
  return printableLines(text).replaceAll('##[', '## [');
}
