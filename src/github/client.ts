// Calls to GitHub. A failed call is never repeated blindly, because GitHub may have carried it out: the job is retried
// instead, and looks before it writes. Tokens live only in this process's memory.

import { createAppAuth } from '@octokit/auth-app';
import { Octokit } from '@octokit/rest';
import type { Broker } from '../queue/broker.js';
import type { Repo } from '../queue/contracts.js';
import { messageOf } from '../support/errors.js';
import type { AppCredentials } from './config.js';
import { AccessLost, refusesInstallation, refusesRepository, statusOf } from './errors.js';
import { RateLimit } from './rate-limit.js';

const REQUEST_TIMEOUT_MS = 30_000;

const PERMISSIONS = {
  list: { metadata: 'read' },
  clone: { contents: 'read' },
  converse: { contents: 'read', checks: 'write', issues: 'read', pull_requests: 'write' },
  commit: { contents: 'write' },
};

/** What a token is for, which decides its permissions. */
export type Purpose = keyof typeof PERMISSIONS;

/** One repository by its id or its name. Only listing them needs all. */
interface Scope {
  installationId: number;
  repositoryIds?: number[];
  repositoryNames?: string[];
}

/** `fresh` is set after GitHub has turned the last token down. */
export type TokenSource = (fresh: boolean) => Promise<string>;

/** One repository's API, for the length of one job of the App or of the Action. */
export interface RepoClient {
  api: Octokit;
  /** For commits and branches. Only this may write the repository's contents. */
  commitApi(): Octokit;
  /** For the settings in the owner's `.github` repository. */
  defaultsApi(): Octokit;
  cloneTokens: TokenSource;
  /** The name that gocc writes under, such as `gocc[bot]`. */
  login(): Promise<string>;
  repo: Repo;
  /** The parameters that name the repository in a call. */
  at: { owner: string; repo: string };
  signal: AbortSignal;
}

export const DEFAULTS_REPOSITORY = '.github';

const ignore = (): void => undefined;
export const SILENT = { debug: ignore, info: ignore, warn: ignore, error: ignore };

export class GitHubApp {
  private readonly auth: ReturnType<typeof createAppAuth>;
  private login?: string;

  constructor(
    readonly credentials: AppCredentials,
    private readonly broker: Broker,
  ) {
    const { request } = new Octokit({ baseUrl: credentials.apiUrl, log: SILENT, request: { fetch: timedFetch() } });
    this.auth = createAppAuth({ ...credentials, request, log: SILENT });
  }

  asApp(signal: AbortSignal): Octokit {
    const jwt: TokenSource = async () => (await this.auth({ type: 'app' })).token;
    return this.octokit(jwt, new RateLimit(this.broker), signal);
  }

  asInstallation(scope: Scope, purpose: Purpose, signal: AbortSignal): Octokit {
    return this.octokit(this.tokens(scope, purpose), new RateLimit(this.broker, scope.installationId), signal);
  }

  forRepo(repo: Repo, signal: AbortSignal): RepoClient {
    const defaults = { installationId: repo.installation, repositoryNames: [DEFAULTS_REPOSITORY] };
    return {
      api: this.asInstallation(scopeOf(repo), 'converse', signal),
      commitApi: () => this.asInstallation(scopeOf(repo), 'commit', signal),
      defaultsApi: () => this.asInstallation(defaults, 'clone', signal),
      cloneTokens: this.tokens(scopeOf(repo), 'clone'),
      login: () => this.botLogin(signal),
      repo,
      at: { owner: repo.owner, repo: repo.name },
      signal,
    };
  }

  private async botLogin(signal: AbortSignal): Promise<string> {
    this.login ??= `${(await this.asApp(signal).apps.getAuthenticated()).data?.slug}[bot]`;
    return this.login;
  }

  private tokens(scope: Scope, purpose: Purpose): TokenSource {
    return async (refresh) => {
      try {
        return (await this.auth({ type: 'installation', ...scope, permissions: PERMISSIONS[purpose], refresh })).token;
      } catch (error) {
        await new RateLimit(this.broker, scope.installationId).heed(error);
        throw refusesInstallation(error) ? new AccessLost(messageOf(error)) : error;
      }
    };
  }

  private octokit(tokens: TokenSource, limit: RateLimit, signal: AbortSignal): Octokit {
    const api = new Octokit({
      baseUrl: this.credentials.apiUrl,
      userAgent: 'gocc',
      log: SILENT,
      request: { fetch: timedFetch(signal) },
    });
    api.hook.wrap('request', async (send, options) => {
      for (let fresh = false; ; fresh = true) {
        signal.throwIfAborted();
        await limit.admit(options.method, signal);
        options.headers.authorization = `Bearer ${await tokens(fresh)}`;
        try {
          return await send(options);
        } catch (error) {
          await limit.heed(error);
          const status = statusOf(error);
          if ((status === 403 && refusesInstallation(error)) || refusesRepository(error))
            throw new AccessLost(messageOf(error));
          if (status !== 401 || fresh) throw error;
        }
      }
    });
    return api;
  }
}

function scopeOf(repo: Repo): Scope {
  return { installationId: repo.installation, repositoryIds: [repo.id] };
}

export function timedFetch(signal?: AbortSignal): typeof fetch {
  return (url, init) => {
    // Node 20 may collect an AbortSignal.timeout inside AbortSignal.any before it fires.
    const timeout = new AbortController();
    setTimeout(() => timeout.abort(new Error('GitHub did not answer in time.')), REQUEST_TIMEOUT_MS).unref();
    return fetch(url, { ...init, signal: signal ? AbortSignal.any([signal, timeout.signal]) : timeout.signal });
  };
}
