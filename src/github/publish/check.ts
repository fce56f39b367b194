import type { RunRecord } from '../../queue/run-store.js';
import { clip, printable } from '../../report/text.js';
import { checkName, externalId } from '../check-id.js';
import type { RepoClient } from '../client.js';
import type { RepoContext } from '../job.js';

const ANNOTATIONS_PER_REQUEST = 50;
const TITLE_LENGTH = 200;

export interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  annotation_level: 'notice' | 'warning' | 'failure';
  title: string;
  message: string;
}

export interface CheckResult {
  conclusion: 'success' | 'neutral' | 'failure' | 'cancelled' | 'timed_out';
  title: string;
  summary: string;
  text?: string;
  annotations: Annotation[];
}

export interface CheckRun {
  id: number;
  url: string;
  /** How many annotations it has. */
  annotated: number;
}

/** Finds the run's check, which an attempt that seemed to fail may have made, or else makes it. */
export async function ensureCheck({ api, at, app, pipeline }: RepoContext, record: RunRecord): Promise<CheckRun> {
  const { run, checkId } = record;
  const identity = { name: checkName(run.task), head_sha: run.sha, external_id: externalId(run) };
  const filter = { ref: run.sha, check_name: identity.name, filter: 'all', per_page: 100 } as const;
  const check =
    checkId !== undefined
      ? (await api.checks.get({ ...at, check_run_id: checkId })).data
      : ((await api.paginate(api.checks.listForRef, { ...at, ...filter })).find(
          (other) => other.external_id === identity.external_id && other.app?.id === app.credentials.appId,
        ) ?? (await api.checks.create({ ...at, ...identity, status: 'queued' })).data);
  const id = Number(check.id);
  await pipeline.runs.setCheckId(run, id);
  return { id, url: check.html_url ?? `${run.repo.htmlUrl}/runs/${id}`, annotated: check.output.annotations_count };
}

export async function showStage(
  { api, at }: RepoClient,
  check: CheckRun,
  title: string,
  summary: string,
): Promise<void> {
  await api.checks.update({ ...at, check_run_id: check.id, status: 'in_progress', output: { title, summary } });
}

/** GitHub adds each request's annotations to those it has, so a second attempt goes on where the first stopped. */
export async function completeCheck({ api, at }: RepoClient, check: CheckRun, result: CheckResult): Promise<void> {
  const { conclusion, summary, text } = result;
  const title = clip(printable(result.title), TITLE_LENGTH);
  const pending = result.annotations.slice(check.annotated);
  do {
    const output = { title, summary, text, annotations: pending.splice(0, ANNOTATIONS_PER_REQUEST) };
    const ending = pending.length === 0 ? { conclusion } : {};
    await api.checks.update({ ...at, check_run_id: check.id, ...ending, output });
  } while (pending.length > 0);
}
