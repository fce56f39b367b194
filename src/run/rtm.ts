import { cp, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../support/package-root.js';
import { excerpt } from './process.js';
import { Runner, type RunnerOptions } from './runner.js';
import { withScratch } from './scratch.js';

export interface RtmSupport {
  usable: boolean;
  /** One sentence. */
  detail: string;
}

const PROBE = `package main

import "probe/optilib"

func main() { println("rtm:", optilib.HTMAvailable()) }
`;

/** Asks the runtime itself, which also tries a transaction: some hypervisors show the flag without the feature. */
export function probeRtm(options: RunnerOptions & { tempDir?: string } = {}): Promise<RtmSupport> {
  return withScratch(options.tempDir, async (scratch) => {
    return (await ruledOut(options.wrapper)) ?? runProbe(await Runner.open(scratch, options));
  });
}

/** Spares the build on most machines. Under a wrapper the CPU's own flags say nothing. */
export async function ruledOut(wrapper: string[] = []): Promise<RtmSupport | undefined> {
  if (wrapper.length > 0) return undefined;
  if (process.arch !== 'x64') return { usable: false, detail: `RTM does not exist on ${process.arch}.` };
  const flags = /^flags\s*:.*/m.exec(await readFile('/proc/cpuinfo', 'utf8').catch(() => ''))?.[0];
  if (flags === undefined || /\brtm\b/.test(flags)) return undefined;
  return { usable: false, detail: 'The CPU has no RTM, or it is switched off.' };
}

/** Writes into the runner's directories, so it must come before any of the repository's code has run. */
export async function runProbe(runner: Runner): Promise<RtmSupport> {
  const cwd = join(runner.dirs.tmp, 'probe');
  await cp(join(PACKAGE_ROOT, 'native', 'optilib'), join(cwd, 'optilib'), {
    recursive: true,
    filter: (path) => !path.endsWith('go.mod'),
  });
  await writeFile(join(cwd, 'go.mod'), 'module probe\n\ngo 1.19\n');
  await writeFile(join(cwd, 'main.go'), PROBE);
  const binary = join(runner.dirs.bin, 'probe');
  const built = await runner.go(['build', '-mod=mod', '-o', binary, '.'], { cwd, env: { GOWORK: 'off' } });
  const ran = built.ok ? await runner.binary(binary, [], { cwd, seconds: 60 }) : built;
  if (!ran.ok) return { usable: false, detail: `The RTM probe ${ran.stopped ?? `failed: ${excerpt(ran.stderr, 1)}`}.` };
  return ran.stderr.includes('rtm: true')
    ? { usable: true, detail: 'A trial transaction committed.' }
    : { usable: false, detail: 'The CPU has no RTM, or no trial transaction committed.' };
}
