import { resolve } from 'node:path';
import { setImmediate as yieldToEvents } from 'node:timers/promises';
import { UserError } from '../support/errors.js';
import type { Supervision } from '../support/progress.js';
import { CheckedProgram } from './checker/checked-program.js';
import { loadParser } from './parse.js';
import { ReadAhead } from './parser/read-ahead.js';
import type { LoadOptions, Program } from './program.js';
import { isWithin, realPathOf, statOf } from './project/disk.js';
import type { LoadedPackage } from './project/package.js';
import { Project } from './project/project.js';
import { findToolchain } from './project/toolchain.js';

function checkedDirectory(dir: string, limit: string | undefined): string {
  const real = realPathOf(dir);
  const fix = 'Name a directory that holds Go code.';
  if (real === undefined) throw new UserError(`The directory ${dir} does not exist.`, fix);
  if (!statOf(real)?.isDirectory()) throw new UserError(`${dir} is not a directory.`, fix);
  if (limit !== undefined && !isWithin(limit, real)) throw new UserError(`${dir} leads out of the repository.`, fix);
  return real;
}

async function parseAll(packages: LoadedPackage[], { onProgress, signal }: Supervision): Promise<void> {
  const files = packages.flatMap(({ loaded }) => loaded.map(({ text, headerEnd }) => ({ text, headerEnd })));
  const ahead = ReadAhead.ifWorthwhile(files);
  try {
    for (const [done, pkg] of packages.entries()) {
      onProgress?.({ stage: 'load', detail: pkg.importPath, done, total: packages.length });
      for (const file of pkg.loaded) {
        await yieldToEvents();
        signal?.throwIfAborted();
        file.parseFully(ahead?.next());
      }
    }
  } finally {
    await ahead?.close();
  }
}

/** Parses every package beneath `dir`. It runs none of that code, downloads nothing and writes nothing. */
export async function loadProgram(dir: string, options: LoadOptions & Supervision = {}): Promise<Program> {
  const limit = options.confineTo && (realPathOf(options.confineTo) ?? resolve(options.confineTo));
  const root = checkedDirectory(dir, limit);
  const [toolchain] = await Promise.all([findToolchain(options), loadParser()]);
  const project = new Project(root, toolchain, limit);
  const packages: LoadedPackage[] = [];
  for (const goDir of project.goDirs) {
    await yieldToEvents();
    options.signal?.throwIfAborted();
    packages.push(...project.ownDirectory(goDir).packages);
  }
  if (packages.length === 0) {
    throw new UserError(
      `There is no Go code in ${dir}.`,
      'Name a directory that holds Go packages. As with ./..., vendor, testdata and hidden directories are skipped.',
    );
  }
  await parseAll(packages, options);
  return new CheckedProgram(project, packages, options.traced);
}
