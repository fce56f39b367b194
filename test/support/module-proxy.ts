/** A Go module proxy on loopback. */
import { once } from 'node:events';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { BareRepository } from './github/bare-repository.js';
import { tree } from './go-tree.js';

export class ModuleProxy {
  /** The path of every request so far. */
  readonly heard: string[] = [];
  /** So many of the next requests get 503. */
  outages = 0;
  /** Set to require this `authorization` header. */
  credential?: string;
  /** It can also serve as a `file://` proxy. */
  readonly dir = tree();
  readonly #server = createServer(async ({ url, headers }, response) => {
    this.heard.push(url);
    const body = await readFile(join(this.dir, decodeURIComponent(url))).catch(() => undefined);
    const status = this.outages-- > 0 ? 503 : headers.authorization !== this.credential ? 401 : body ? 200 : 404;
    response.writeHead(status).end(status === 200 ? body : undefined);
  });

  static async start(): Promise<ModuleProxy> {
    const proxy = new ModuleProxy();
    await once(proxy.#server.listen(0, '127.0.0.1'), 'listening');
    return proxy;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  async add(module: string, version: string, files: Record<string, string>): Promise<void> {
    const stem = join(
      this.dir,
      module.replace(/[A-Z]/g, (letter) => `!${letter.toLowerCase()}`),
      '@v',
      version,
    );
    await mkdir(dirname(stem), { recursive: true });
    await writeFile(`${stem}.info`, JSON.stringify({ Version: version }));
    await writeFile(`${stem}.mod`, `module ${module}\n`);
    const git = await BareRepository.create(tree(), 'main');
    const contents = await git.writeDirectory(tree({ 'go.mod': `module ${module}\n`, ...files }));
    await git.run(['archive', `--prefix=${module}@${version}/`, '-o', `${stem}.zip`, contents]);
  }

  stop(): void {
    this.#server.close().closeAllConnections();
  }
}
