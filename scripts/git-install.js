// Works around a fault in `npm install --global <git URL>`.
//
// npm clones the repository and runs `npm install` there to prepare it, but passes --global on. That inner install
// replaces the package's global directory with a link to the clone, which npm then deletes, and the package with it.
// So the link is turned back into a directory before the package is unpacked.
//
// The package also bundles one small dependency. That makes npm unpack it before all the others, which would otherwise
// be unpacked meanwhile, through the link.

import { lstatSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';

export function undoLinkToClone(root, { env, platform } = process) {
  const isNpmsClone = basename(root).startsWith('git-clone') && root.includes('_cacache');
  // `prepare` runs twice: in the inner install, which still needs its link, and again before packing.
  const isInnerInstall = env._PACOTE_NO_PREPARE_ !== undefined;
  if (!isNpmsClone || isInnerInstall || env.npm_config_global_prefix === undefined) return;

  const lib = platform === 'win32' ? '' : 'lib';
  const installed = join(env.npm_config_global_prefix, lib, 'node_modules', env.npm_package_name);
  if (!lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink()) return;
  if (realpathSync(installed) !== realpathSync(root)) return;
  rmSync(installed);
  mkdirSync(installed);
}
