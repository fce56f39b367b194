// Runs a program in a process of its own, as a user would, and measures it.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { ORACLE_ENV } from '../../test/go/oracle.js';

const REPORT_MEMORY = `process.on('exit', () => console.error('peak KiB', process.resourceUsage().maxRSS))`;

export function timed(command: string, args: string[], cwd: string) {
  const start = performance.now();
  const env = { ...process.env, ...ORACLE_ENV };
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: 'utf8', maxBuffer: 2 ** 29 });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stderr}`);
  return { seconds: (performance.now() - start) / 1000, stdout, stderr };
}

/** The whole of `gocc analyze --tests`, start-up and output included. `npm run build` must have run. */
export function runAnalyze(dir: string) {
  const gocc = [join(PACKAGE_ROOT, 'bin/gocc.js'), 'analyze', dir, '--tests', '--format', 'json'];
  const { seconds, stdout, stderr } = timed(
    process.execPath,
    ['--import', `data:text/javascript,${REPORT_MEMORY}`, ...gocc],
    dir,
  );
  return { seconds, mebibytes: Number(/peak KiB (\d+)/.exec(stderr)?.[1]) / 1024, report: JSON.parse(stdout) };
}

export function scratchDirectory(): string {
  const dir = mkdtempSync(join(tmpdir(), 'gocc-bench-'));
  process.on('exit', () => rmSync(dir, { recursive: true }));
  return dir;
}
