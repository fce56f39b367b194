// A repository with several modules has one list of profiles, and each profile may be of only one of them.

import { join } from 'node:path';
import type { Analysis } from '../analysis/model.js';
import { moduleAt } from '../go/modules.js';
import { goDirectoriesIn } from '../go/project/directories.js';
import { ancestorsOf, pathBelow, statOf } from '../go/project/disk.js';
import { pathInModule } from '../go/project/import-path.js';
import type { Profile } from './pprof.js';
import { parseSymbol } from './symbols.js';

/** Whether the profile ran code of the same repository that lies outside the analysed directory. */
export function isOfAnotherPart({ dir }: Analysis, { samples }: Profile, confineTo: string | undefined): boolean {
  const top = confineTo ?? [...ancestorsOf(dir)].find((at) => statOf(join(at, '.git')));
  if (top === undefined || top === dir) return false;
  const homes = goDirectoriesIn(top, confineTo);
  const roots = new Set(homes.flatMap((home) => [...ancestorsOf(home, top)]));
  const modules = [...roots].flatMap((root) => moduleAt(root, confineTo)?.path || []);
  return [...new Set(samples.flatMap(({ frames }) => frames))].some(({ function: name, file }) => {
    const path = parseSymbol(name).package;
    if (path !== 'main') return modules.some((module) => pathInModule(module, path) !== undefined);
    const base = file.slice(file.lastIndexOf('/'));
    return homes.some((home) => file.endsWith(join('/', pathBelow(top, home), base)) && statOf(home + base));
  });
}
