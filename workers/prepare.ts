// Gets what a checkout needs before it can be analysed or built: the Go that it asks for, and its dependencies.

import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Download, DownloadFailure } from '../src/checkout/download.js';
import { selectGo } from '../src/checkout/go-version.js';
import type { OptimizeOptions } from '../src/optimize/options.js';
import type { Problem, Run } from '../src/queue/contracts.js';
import { Outage } from '../src/queue/interruptions.js';
import { redact } from '../src/queue/log.js';
import { listed } from '../src/report/text.js';
import type { Checkout } from './checkout.js';
import { mayUse, type PrivateModules, type ProxyLog, withModuleProxy } from './private-modules.js';
import type { Workshop } from './workshop.js';

export interface Prepared {
  /** Keeps the engine inside the job's directory. */
  confinement: OptimizeOptions;
  notes: string[];
  /** Set when something could not be had, so that the code is not to blame for what fails next. */
  incomplete?: Problem;
  privatePatterns: string[];
}

export interface Privacy {
  /** Beyond those of this machine's settings. */
  patterns?: string[];
  /** Whether a repository of the run's owner is public. Only a job that can ask GitHub has this. */
  isPublic?: (name: string) => Promise<boolean>;
}

const PROXY_OUTAGE = {
  message:
    'gocc could not download what this code needs, because the module proxy, or the network on the way, kept failing.',
  fix: 'Nothing is wrong with the code. Run gocc again later.',
};

/** The modules go into a cache that lasts as long as the job. Throws an `Outage` where a retry may help. */
export async function prepare(
  workshop: Workshop,
  run: Run,
  checkout: Checkout,
  privacy: Privacy,
  signal: AbortSignal,
): Promise<Prepared> {
  const { engine, go } = workshop;
  const tempDir = join(checkout.dir, 'tmp');
  await mkdir(tempDir);
  const confinement = { confineTo: checkout.source, sandbox: workshop.isSandboxed, tempDir, signal };
  const proxies = { GOPROXY: go.GOPROXY, GOSUMDB: go.GOSUMDB, GONOSUMDB: go.GONOSUMDB, GONOPROXY: 'none' };
  const cacheDir = workshop.toolchainDir ?? join(checkout.dir, 'toolchains');
  const selected = await selectGo(checkout.source, go.GOVERSION, { ...confinement, cacheDir, env: proxies });
  requireNoOutage(selected.failure ? [selected.failure] : []);

  const download = (overrides: Record<string, string>): Promise<Download> => {
    const env = { ...proxies, ...selected.goEnv, ...overrides };
    return engine.download(checkout.source, { ...confinement, cacheDir: join(checkout.dir, 'modules'), env });
  };
  const modules = privateModulesOf(workshop, run, checkout, privacy);
  const GONOSUMDB = [go.GONOSUMDB, ...modules.patterns, ...ownerPrefixes(run)].filter(Boolean).join();
  const [{ goEnv, failures }, log] = await withModuleProxy(modules, signal, (url) =>
    download({ GOPROXY: `${url},${go.GOPROXY}`, GONOSUMDB }),
  );
  requireNoOutage(failures);
  const lacksGo = selected.failure !== undefined && selected.isNeeded;
  const all = selected.failure ? [selected.failure, ...failures] : failures;
  const notes = all.map(({ note }) => redact(note));
  return {
    confinement: { ...confinement, goEnv: { ...goEnv, ...selected.goEnv } },
    notes,
    incomplete: failures.length > 0 || lacksGo ? problemOf(workshop, notes, log, lacksGo) : undefined,
    privatePatterns: log.patterns,
  };
}

function requireNoOutage(failures: DownloadFailure[]): void {
  const passing = failures.find(({ isTransient }) => isTransient);
  if (passing) throw new Outage(PROXY_OUTAGE, passing.note);
}

function privateModulesOf(workshop: Workshop, run: Run, checkout: Checkout, privacy: Privacy): PrivateModules {
  const { go, privateAccess, privateCache } = workshop;
  const { patterns = [], isPublic } = privacy;
  // As for the go command, GONOPROXY=none says that the operator's proxy may hear every name.
  const isProxyTrusted = go.GONOPROXY === 'none';
  const discover = async (module: string): Promise<string | undefined> => {
    const [host, owner, name] = module.split('/');
    if (name === undefined || !ownerPrefixes(run).includes(`${host}/${owner}`.toLowerCase())) return undefined;
    return (await isPublic?.(name)) === false ? `${host}/${owner}/${name}` : undefined;
  };
  return {
    patterns: [
      ...(isProxyTrusted ? [] : go.GONOPROXY.split(',')),
      ...(privateAccess?.prefixes ?? []),
      ...patterns,
    ].filter(Boolean),
    discover: isProxyTrusted ? undefined : discover,
    dir: privateCache === undefined ? checkout.privateModules : join(privateCache, 'cache', 'download'),
    access: privateAccess && mayUse(privateAccess, run) ? privateAccess : undefined,
  };
}

/** Where the private modules of a private repository most likely are, though nobody has said so. */
function ownerPrefixes({ repo }: Run): string[] {
  const prefix = `${new URL(repo.htmlUrl).hostname}/${repo.owner}`;
  return repo.private ? [...new Set([prefix, prefix.toLowerCase()])] : [];
}

function problemOf({ privateCache }: Workshop, notes: string[], { missing }: ProxyLog, lacksGo: boolean): Problem {
  if (missing.length > 0) {
    return {
      message: `gocc has no access to the private ${missing.length > 1 ? 'modules' : 'module'} ${listed(missing.slice(0, 5))}, and asked no public proxy.`,
      fix:
        privateCache === undefined
          ? "Commit a vendor directory, or ask the App's operator to set GOCC_PRIVATE_PROXY for this repository."
          : 'Commit a vendor directory, or run go mod download with your credentials in a step before gocc.',
    };
  }
  return {
    message: notes.slice(0, 5).join('\n'),
    fix: lacksGo
      ? 'gocc needs that Go, installed or from its module proxy. Check the go line of go.mod, and that the proxy has golang.org/toolchain.'
      : 'Check that go mod download works for you. If it does, the module proxy that gocc uses lacks that module.',
  };
}
