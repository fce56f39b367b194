// Private dependencies. While `go mod download` runs, the worker is its first module proxy, on loopback. The analyze
// worker fills that from the operator's proxy, and a runner from the files that came with the job. So the credential
// reaches no other process, and no runner.

import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { mkdir, rename } from 'node:fs/promises';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Run } from '../src/queue/contracts.js';
import { UserError } from '../src/support/errors.js';

export interface PrivateModules {
  /** Module paths, each standing for those beneath it too. */
  prefixes: string[];
  upstream?: { url: string; headers: Record<string, string> };
}

export interface PrivateAccess extends PrivateModules {
  owners: string[];
}

/** In the proxy protocol, a module's path has `!a` for `A`. */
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

/** Serves `dir` as a module proxy, at a URL that nobody else can guess, for the length of `task`. */
export async function withModuleProxy<T>(
  modules: PrivateModules,
  dir: string,
  signal: AbortSignal,
  task: (url: string) => Promise<T>,
): Promise<T> {
  const root = `/${randomUUID()}/`;
  const serve = async (url: string, response: ServerResponse): Promise<unknown> => {
    const file = url.startsWith(root) ? decodeURIComponent(url.slice(root.length)) : '';
    const path = file.replace(/!([a-z])/g, (_, letter: string) => letter.toUpperCase());
    // On 404 the go command asks the next proxy, which must not hear a private module's name. On 403 it stops.
    if (!modules.prefixes.some((prefix) => path.startsWith(`${prefix}/`))) return response.writeHead(404).end();
    if (!MODULE_FILE.test(file) || !(await obtain(modules, dir, file, signal))) return response.writeHead(403).end();
    return pipeline(createReadStream(join(dir, file)), response);
  };
  const server = createServer(
    (request, response) => void serve(request.url ?? '', response).catch(() => response.destroy()),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    return await task(`http://127.0.0.1:${(server.address() as AddressInfo).port}${root.slice(0, -1)}`);
  } finally {
    server.close().closeAllConnections();
  }
}

async function obtain({ upstream }: PrivateModules, dir: string, file: string, signal: AbortSignal): Promise<boolean> {
  const path = join(dir, file);
  if (existsSync(path)) return true;
  if (!upstream) return false;
  const { ok, body } = await fetch(`${upstream.url}/${file}`, { headers: upstream.headers, signal });
  if (!ok || !body) return false;
  const partial = `${dir}-${randomUUID()}`;
  await pipeline(body, createWriteStream(partial));
  await mkdir(dirname(path), { recursive: true });
  await rename(partial, path);
  return true;
}
