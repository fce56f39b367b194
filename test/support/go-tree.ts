import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from '@jest/globals';
import { execa } from 'execa';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';

const made: string[] = [];
afterAll(() => made.forEach((dir) => rmSync(dir, { recursive: true, force: true })));

/** A temporary directory with these files, removed after the test file. */
export function tree(files: Record<string, string> = {}): string {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'gocc-test-')));
  made.push(dir);
  writeTree(dir, files);
  return dir;
}

export function writeTree(dir: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), text);
  }
}

export function contentsOf(dir: string): Record<string, string> {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [path.slice(dir.length + 1), readFileSync(path, 'utf8')]));
}

export function goMod(path: string, more = ''): string {
  return `module ${path}\n\ngo 1.19\n${more}`;
}

export function fixturePath(name: string): string {
  return join(PACKAGE_ROOT, 'test', 'fixtures', name);
}

export function copyFixture(name: string): string {
  const dir = tree();
  cpSync(fixturePath(name), dir, { recursive: true, filter: (path) => !path.endsWith('.golden') });
  return dir;
}

/** Runs the go command, and gives its standard output. A failure rejects with all that it printed. */
export async function go(dir: string, args: string[], env: Record<string, string> = {}): Promise<string> {
  const { stdout } = await execa('go', args, { cwd: dir, env: { GOFLAGS: '-buildvcs=false', ...env } });
  return stdout;
}

export async function unformattedFiles(dir: string): Promise<string[]> {
  const gofmt = join(await go(dir, ['env', 'GOROOT']), 'bin', 'gofmt');
  return (await execa(gofmt, ['-l', '.'], { cwd: dir, lines: true })).stdout;
}
