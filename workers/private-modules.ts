// Private dependencies. While `go mod download` runs, the worker is its first module proxy, on loopback. It answers for
// every private module itself, so that the next proxy never hears of one. The analyze worker gets their files from the
// operator's proxy, and a runner with the job. So the credential reaches no other process, and no runner.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import picomatch from 'picomatch';
import type { Run } from '../src/queue/contracts.js';
import { UserError } from '../src/support/errors.js';

export interface PrivateAccess {
  /** Module paths, each standing for those beneath it too. */
  prefixes: string[];
  owners: string[];
  upstream: { url: string; headers: Record<string, string> };
}

export interface PrivateModules {
  /** As in GOPRIVATE. */
  patterns: string[];
  /** For a module that no pattern names: the pattern to add for it, if it is private all the same. */
  discover?: (module: string) => Promise<string | undefined>;
  /** Has their files, laid out as a proxy's. */
  dir: string;
  /** Fills `dir`. */
  access?: PrivateAccess;
}

export interface ProxyLog {
  /** With those that were discovered. */
  patterns: string[];
  /** The private modules that could not be had. */
  missing: string[];
}

const MODULE_FILE = /^((?:[\w!~+-][\w!~+.-]*\/)+)@v\/[\w!~+-][\w!~+.-]*\.(?:info|mod|zip)$/;

export function readPrivateAccess(env: NodeJS.ProcessEnv): PrivateAccess | undefined {
  const list = (text = ''): string[] => text.split(/[\s,]+/).filter(Boolean);
  const prefixes = list(env.GOCC_PRIVATE_MODULES).map((prefix) => prefix.replace(/\/\*?$/, ''));
  const owners = list(env.GOCC_PRIVATE_OWNERS?.toLowerCase());
  const proxy = env.GOCC_PRIVATE_PROXY ?? '';
  if (proxy === '' && prefixes.length === 0 && owners.length === 0) return undefined;
  if (!/^https?:/.test(proxy) || !URL.canParse(proxy) || prefixes.length === 0 || owners.length === 0) {
    throw new UserError(
      'Private modules are only partly set up.',
      "Set GOCC_PRIVATE_PROXY to the module proxy's URL, GOCC_PRIVATE_MODULES to the modules' path prefixes, and " +
        'GOCC_PRIVATE_OWNERS to the organisations that may use them.',
    );
  }
  const { origin, pathname, username, password } = new URL(proxy);
  const basic = Buffer.from(decodeURIComponent(`${username}:${password}`)).toString('base64');
  const headers: Record<string, string> = username || password ? { authorization: `Basic ${basic}` } : {};
  return { prefixes, owners, upstream: { url: origin + pathname.replace(/\/$/, ''), headers } };
}

/** A test can print its dependencies' source, and a public repository's reports are public. */
export function mayUse(access: PrivateAccess, { repo }: Run): boolean {
  return repo.private && access.owners.includes(repo.owner.toLowerCase());
}

/** Whether a glob matches the module's path, or a path that it is beneath, as the go command reads GOPRIVATE. */
function matchesAny(patterns: string[], module: string): boolean {
  return patterns.some((pattern) => {
    const glob = pattern.replace(/\/$/, '');
    const prefix = module.split('/').slice(0, glob.split('/').length).join('/');
    return (
      glob !== '' && picomatch.isMatch(prefix, glob, { dot: true, nobrace: true, noextglob: true, nonegate: true })
    );
  });
}

/** Serves the private modules, at a URL that nobody else can guess, for the length of `task`. */
export async function withModuleProxy<T>(
  modules: PrivateModules,
  signal: AbortSignal,
  task: (url: string) => Promise<T>,
): Promise<[T, ProxyLog]> {
  const root = `/${randomUUID()}/`;
  const patterns = new Set(modules.patterns);
  const missing = new Set<string>();
  const isPrivate = async (module: string): Promise<boolean> => {
    if (matchesAny([...patterns], module)) return true;
    const discovered = await modules.discover?.(module);
    if (discovered !== undefined) patterns.add(discovered);
    return discovered !== undefined;
  };
  const serve = async (url: string, response: ServerResponse): Promise<unknown> => {
    const file = url.startsWith(root) ? decodeURIComponent(url.slice(root.length)) : '';
    // In the proxy protocol, a module's path has `!a` for `A`.
    const module = file.replace(/\/@.*/, '').replace(/!([a-z])/g, (_, letter: string) => letter.toUpperCase());
    // On 404 the go command asks the next proxy. On anything else it stops.
    if (!file.includes('/@') || file.startsWith('sumdb/') || !(await isPrivate(module)))
      return response.writeHead(404).end();
    if (MODULE_FILE.test(file) && (await obtain(modules, module, file, signal))) {
      return pipeline(createReadStream(join(modules.dir, file)), response);
    }
    missing.add(module);
    return response.writeHead(403).end();
  };
  const server = createServer((request, response) => {
    serve(request.url ?? '', response).catch(() =>
      response.headersSent ? response.destroy() : response.writeHead(502).end(),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const value = await task(`http://127.0.0.1:${(server.address() as AddressInfo).port}${root.slice(0, -1)}`);
    return [value, { patterns: [...patterns], missing: [...missing] }];
  } finally {
    server.close().closeAllConnections();
  }
}

async function obtain(
  { dir, access }: PrivateModules,
  module: string,
  file: string,
  signal: AbortSignal,
): Promise<boolean> {
  const path = join(dir, file);
  if (existsSync(path)) return true;
  if (!access || !matchesAny(access.prefixes, module)) return false;
  const { url, headers } = access.upstream;
  const { ok, status, body } = await fetch(`${url}/${file}`, { headers, signal });
  if (status >= 500 || status === 429) throw new Error(`The private proxy answered ${status}.`);
  if (!ok || !body) return false;
  const partial = `${dir}-${randomUUID()}`;
  await pipeline(body, createWriteStream(partial));
  await mkdir(dirname(path), { recursive: true });
  await rename(partial, path);
  return true;
}
