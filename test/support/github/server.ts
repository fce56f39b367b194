/** Turns HTTP requests into calls of the REST API, of git, or of the page that registers an App. */
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { authorize } from './auth.js';
import { describe, Violation } from './description.js';
import { faultReply } from './faults.js';
import { runBackend } from './git-http.js';
import { graphql } from './graphql.js';
import { found, Refusal } from './model.js';
import { ROUTES } from './routes/index.js';
import type { Reply } from './routes/route.js';
import type { Site } from './site.js';

const GIT_PATH = /^\/([^/]+)\/([^/]+?)(?:\.git)?\/(info\/refs|git-upload-pack|git-receive-pack)$/;
const NEW_APP_PATH = /^(\/organizations\/[^/]+)?\/settings\/apps\/new$/;

export interface LoggedRequest {
  operation: string;
  method: string;
  path: string;
  status: number;
  /** The size of its body. */
  bytes: number;
  at: number;
}

/** A request that was understood and has yet to be carried out. */
interface Pending {
  operation: string;
  carryOut(): Promise<Reply>;
}

export class RequestHandler {
  readonly requests: LoggedRequest[] = [];
  /** Requests that the description does not allow, and errors in the stand-in itself. Tests expect none. */
  readonly violations: string[] = [];

  constructor(private readonly site: Site) {}

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(request.url, this.site.url);
    const input = await buffer(request).catch(() => undefined);
    if (input === undefined) return;
    const entry = {
      operation: 'unknown',
      method: request.method,
      path: request.url,
      bytes: input.length,
      at: Date.now(),
    };
    let reply: Reply;
    try {
      const pending = this.#route(request, url, input);
      entry.operation = pending.operation;
      const fault = await this.site.faults.meet(pending.operation);
      if (fault?.after) await pending.carryOut().catch(() => undefined);
      reply = fault ? faultReply(fault) : await pending.carryOut();
    } catch (error) {
      reply = this.#failure(error, `${entry.method} ${entry.path}`);
    }
    this.requests.push({ ...entry, status: reply.status });
    if (reply.status === 0) return void response.destroy();
    const raw = Buffer.isBuffer(reply.body);
    const type = raw ? 'application/vnd.github.raw' : 'application/json; charset=utf-8';
    response.writeHead(reply.status, { 'content-type': type, ...reply.headers });
    response.end(raw ? reply.body : JSON.stringify(reply.body));
  }

  #failure(error: Error, request: string): Reply {
    if (error instanceof Refusal) {
      const headers = error.status === 401 ? { 'www-authenticate': 'Basic realm="GitHub"' } : {};
      return { status: error.status, headers, body: { message: error.message, errors: error.errors } };
    }
    this.violations.push(`${request}: ${error.message}`);
    return { status: error instanceof Violation ? 422 : 500, body: { message: `Invalid request: ${error.message}` } };
  }

  #route(request: IncomingMessage, url: URL, input: Buffer): Pending {
    const { apiPath } = this.site;
    if (url.pathname === `${apiPath.replace(/\/v3$/, '')}/graphql`) {
      return graphql(this.site, request.headers.authorization, input.toString());
    }
    if (url.pathname.startsWith(`${apiPath}/`)) return this.#api(request, url, input);
    if (GIT_PATH.test(url.pathname)) return this.#git(request, url, input);
    if (NEW_APP_PATH.test(url.pathname) && request.method === 'POST') return this.#newApp(url, input);
    throw new Violation('no such page');
  }

  #api({ method, headers }: IncomingMessage, url: URL, input: Buffer): Pending {
    const { site } = this;
    const path = url.pathname.slice(site.apiPath.length);
    const { operation, params, body } = describe(method, path, url.searchParams, input.toString());
    const { needs, handle } = ROUTES[operation];
    const carryOut = async () => {
      if (needs === 'app') site.auth.checkApp(headers.authorization);
      const token = needs === 'app' || needs === 'nothing' ? undefined : site.auth.checkToken(headers.authorization);
      const repository = params.repo && found(site.findRepository(params.owner, params.repo));
      if (token && repository) authorize(token, repository, needs);
      const user = token?.user ?? site.bot;
      return handle({ site, url, accept: headers.accept ?? '', params, body, token, user, repository });
    };
    return { operation, carryOut };
  }

  #git(request: IncomingMessage, url: URL, input: Buffer): Pending {
    const { site } = this;
    const [, owner, name, path] = GIT_PATH.exec(url.pathname);
    const pushing = (url.searchParams.get('service') ?? path) === 'git-receive-pack';
    const carryOut = async () => {
      const { authorization } = request.headers;
      const repository = found(site.findRepository(owner, name));
      if (authorization !== undefined || pushing || repository.private) {
        authorize(site.auth.checkToken(authorization), repository, pushing ? 'contents:write' : 'contents:read');
      }
      const serve = () => runBackend(repository, path, url, request, input);
      return path === 'git-receive-pack' ? site.changeBranches(repository, site.bot, serve) : serve();
    };
    return { operation: path === 'info/refs' ? 'git-refs' : path, carryOut };
  }

  /** The manifest flow, with an owner who confirms at once. */
  #newApp(url: URL, input: Buffer): Pending {
    const carryOut = async () => {
      const manifest = JSON.parse(new URLSearchParams(input.toString()).get('manifest'));
      if (!manifest.url || !manifest.hook_attributes?.url)
        throw new Violation('a manifest needs url and hook_attributes.url');
      const code = randomUUID();
      this.site.manifests.set(code, manifest);
      const query = new URLSearchParams({ code, state: url.searchParams.get('state') ?? '' });
      return { status: 302, headers: { location: `${manifest.redirect_url}?${query}` } };
    };
    return { operation: 'new-app', carryOut };
  }
}
