import { execFileSync } from 'node:child_process';
import { Project, type ProjectOptions } from '../../src/checkout/project.js';
import { tree } from '../support/go-tree.js';

/** A new cache would compile the standard library again for each test. */
export const buildCache = execFileSync('go', ['env', 'GOCACHE'], { encoding: 'utf8' }).trim();

export function openProject(dir: string, options: ProjectOptions = {}, moduleDirs = ['.']) {
  const modules = moduleDirs.map((moduleDir) => ({ path: '', dir: moduleDir, hasGoMod: true }));
  return Project.open({ dir, modules }, tree(), { buildCache, ...options });
}
