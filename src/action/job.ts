// One job of a workflow: its repository, its event, and a client with the workflow's token.

import { mkdtemp, readFile, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { Octokit } from '@octokit/rest';
import { engineProcess } from '../../workers/engine.js';
import { requireSandbox } from '../../workers/toolchain.js';
import { remove } from '../../workers/work-dir.js';
import { readGoSettings, type Workshop } from '../../workers/workshop.js';
import { SILENT, timedFetch } from '../github/client.js';
import { statusOf } from '../github/errors.js';
import { DEFAULT_DOCS_URL, type Publisher } from '../github/publish/publisher.js';
import { secondsAsked } from '../github/rate-limit.js';
import { viewerOf } from '../github/repository.js';
import type { Repository } from '../github/triage/plan.js';
import { readLimits } from '../queue/limits.js';
import { pause } from '../queue/service.js';
import { messageOf, UserError } from '../support/errors.js';
import { log } from './report.js';

const ATTEMPTS = 5;
const LONGEST_WAIT_SECONDS = 900;

export interface Job extends Publisher {
  /** The workflow's run and its attempt. */
  delivery: string;
  runUrl: string;
  repository: Repository;
  event: { name: string; payload: unknown; sha: string; branch?: string };
  workshop: Workshop;
  /** The runner's, where action.yml looks for artifacts. */
  tempDir: string;
  /** Gives a new, empty directory, which goes when the job ends. */
  newDir(): Promise<string>;
  /** Repeats `task` after a failure of GitHub's or of the network's. */
  retrying<T>(task: () => Promise<T>): Promise<T>;
}

export async function withJob<T>(
  env: NodeJS.ProcessEnv,
  token: string,
  signal: AbortSignal,
  step: (job: Job) => Promise<T>,
): Promise<T> {
  const variable = (name: string): string => {
    if (env[name]) return env[name];
    throw new UserError(`${name} is not set.`, 'Run this as a step of a GitHub Actions workflow.');
  };
  if (token === '') throw new UserError('The input token is empty.', 'Leave it out, or check the name of its secret.');
  const limits = readLimits(env);
  const retrying: Job['retrying'] = (task) => withRetries(limits.retrySeconds, signal, task);
  const request = { fetch: timedFetch(signal) };
  const api = new Octokit({
    baseUrl: variable('GITHUB_API_URL'),
    auth: token,
    userAgent: 'gocc',
    log: SILENT,
    request,
  });
  const [owner = '', name = ''] = variable('GITHUB_REPOSITORY').split('/');
  const at = { owner, repo: name };
  const { data: repository } = await retrying(() => api.repos.get(at));
  const event = {
    name: variable('GITHUB_EVENT_NAME'),
    payload: JSON.parse(await readFile(variable('GITHUB_EVENT_PATH'), 'utf8')) as unknown,
    sha: variable('GITHUB_SHA'),
    branch: /^refs\/heads\/(.+)/.exec(variable('GITHUB_REF'))?.[1],
  };

  const tempDir = await realpath(variable('RUNNER_TEMP'));
  const root = await mkdtemp(join(tempDir, 'gocc-job-'));
  try {
    const isSandboxed = env.INPUT_SANDBOX?.trim().toLowerCase() !== 'false';
    if (isSandboxed)
      await requireSandbox('Only if you trust all the code that this job runs, set the input sandbox to false.');
    const go = await readGoSettings(env, root);
    let login: string | undefined;
    return await step({
      ...{ api, at, signal, repository, event, tempDir, retrying },
      // A workflow has no installation, and nothing here is stored under one.
      repo: { installation: repository.id, id: repository.id, owner, name },
      commitApi: () => api,
      defaultsApi: () => api,
      cloneTokens: () => Promise.resolve(token),
      login: async () => (login ??= (await viewerOf(api)).login),
      docsUrl: /^[\w.-]+\/[\w.-]+\/blob\/./.test(env.GOCC_ACTION_SOURCE ?? '')
        ? `https://github.com/${env.GOCC_ACTION_SOURCE}/docs`
        : DEFAULT_DOCS_URL,
      howToRerun:
        'Run the workflow again to measure again, or comment `/gocc analyze` here if a workflow takes commands.',
      delivery: `${variable('GITHUB_RUN_ID')}-${env.GITHUB_RUN_ATTEMPT ?? 1}`,
      runUrl: `${repository.html_url}/actions/runs/${variable('GITHUB_RUN_ID')}`,
      workshop: {
        engine: engineProcess(limits, env),
        limits,
        go,
        isSandboxed,
        toolchainDir: join(root, 'toolchains'),
        privateCache: go.GOMODCACHE,
      },
      newDir: () => mkdtemp(join(root, 'dir-')),
    });
  } finally {
    await remove(root);
  }
}

async function withRetries<T>(firstDelay: number, signal: AbortSignal, task: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await task();
    } catch (error) {
      signal.throwIfAborted();
      if (statusOf(error) === 403 && /not accessible/i.test(messageOf(error))) throw lacksPermission(error);
      const seconds = secondsAsked(error) ?? firstDelay * 2 ** (attempt - 1);
      if (error instanceof UserError || attempt === ATTEMPTS || seconds > LONGEST_WAIT_SECONDS) throw error;
      log(`${messageOf(error)} Trying again.`);
      await pause(seconds, signal);
    }
  }
}

function lacksPermission(cause: unknown): UserError {
  return new UserError(
    `The job's token lacks a permission: ${messageOf(cause)}`,
    'Under the permissions of the job, measure needs contents, issues and pull-requests: read. publish needs contents ' +
      'and pull-requests: write, and issues: read. check needs contents: read.',
    { cause },
  );
}
