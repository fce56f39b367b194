import type { JobContext } from '../queue/consume.js';
import { type JobData, originOf, type Repo } from '../queue/contracts.js';
import { forget } from '../queue/forget.js';
import type { Pipeline } from '../queue/pipeline.js';
import type { GitHubApp, RepoClient } from './client.js';
import { AccessLost, refusesRepository } from './errors.js';

/** What every job that talks to GitHub works with. */
export interface AppContext extends JobContext {
  app: GitHubApp;
  pipeline: Pipeline;
  delivery: string;
}

export type RepoContext = AppContext & RepoClient;

export function inRepo(context: AppContext, repo: Repo, signal: AbortSignal = context.signal): RepoContext {
  return { ...context, ...context.app.forRepo(repo, signal) };
}

/** Learning that the App was uninstalled has the same effect as the webhook that says so, which may never come. */
export function githubJob<Data extends JobData>(
  app: GitHubApp,
  pipeline: Pipeline,
  handle: (context: AppContext, data: Data) => Promise<void>,
): (data: Data, context: JobContext) => Promise<void> {
  return async (data, context) => {
    const { delivery, installation, repo } = originOf(data);
    try {
      await handle({ ...context, app, pipeline, delivery }, data);
    } catch (error) {
      if (!(error instanceof AccessLost || refusesRepository(error))) throw error;
      context.log.info('The App is no longer installed there, or the repository is read-only');
      await forget(pipeline.broker, installation, repo && [repo.id]);
    }
  };
}
