// The root and import path of a tree that has no go.mod.

import { basename, join } from 'node:path';
import { GoSyntaxError } from '../parser/syntax-error.js';
import { parseHeader } from '../parser/header.js';
import { goDirectoriesIn, isGoFile } from './directories.js';
import { ancestorsOf, entriesOf, isWithin, pathBelow, readIfPresent, realPathOf, statOf } from './disk.js';
import { likelyPackageName } from './import-path.js';

/** Evidence of the tree's own path turns up early, if at all. */
const FILES_SAMPLED = 500;
const IMPORT_COMMENT = /^package\s+\w+\s*\/[/*]\s*import\s+"([^"]+)"/m;

/** `git@github.com:a/b.git` and `https://user@github.com/a/b` both give `github.com/a/b`. */
function remotePath(repository: string, limit: string | undefined): string | undefined {
  const config = readIfPresent(join(repository, '.git', 'config'), limit) ?? '';
  const remotes = [...config.matchAll(/^\s*\[remote "([^"]*)"\][^[]*?^\s*url\s*=\s*"?([^\s"]+)/gm)];
  const url = (remotes.find((remote) => remote[1] === 'origin') ?? remotes[0])?.[2] ?? '';
  const match =
    /^(?:\w+:\/\/)?(?:[^/]*@)?([\w-]+(?:\.[\w-]+)*\.[a-z]+)(?::\d+\/|[:/])\/?([\w.~/-]+?)(?:\.git)?\/?$/i.exec(url);
  return match ? `${match[1]?.toLowerCase()}/${match[2]}` : undefined;
}

/** The path by which the tree's files import each other. It beats the remote, which may be a fork's. */
function pathInUse(root: string, names: string[], limit: string | undefined): string | undefined {
  const dirs = goDirectoriesIn(root, limit);
  const local = new Set(dirs.map((dir) => pathBelow(root, dir)));
  const files = dirs.flatMap((dir) =>
    entriesOf(dir)
      .filter(isGoFile)
      .map(({ name }) => ({ dir, name })),
  );
  const rootNames = new Set(names);
  const imports = new Set<string>();
  for (const { dir, name } of files.slice(0, FILES_SAMPLED)) {
    const text = readIfPresent(join(dir, name), limit) ?? '';
    try {
      const { packageName, imports: decls } = parseHeader(text);
      const paths = decls
        .flatMap((decl) => decl.specs.map((spec) => spec.path))
        .filter((path) => /^\w[^/]*\.[^/]*\//.test(path));
      if (dir === root) {
        const declared = IMPORT_COMMENT.exec(text)?.[1];
        if (declared) return declared;
        rootNames.add(packageName.name);
        const tested = paths.find((path) => `${likelyPackageName(path)}_test` === packageName.name);
        if (tested) return tested;
      }
      // A package cannot import itself, so a path that fits its own directory is another module's.
      for (const path of paths) if (dir !== root || !rootNames.has(likelyPackageName(path))) imports.add(path);
    } catch (error) {
      if (!(error instanceof GoSyntaxError)) throw error;
    }
  }
  for (const path of imports) {
    const parts = path.split('/');
    for (let length = 2; length < parts.length; length++) {
      const prefix = parts.slice(0, length).join('/');
      const isNamedAlike = rootNames.has(basename(prefix)) || rootNames.has(likelyPackageName(prefix));
      if (isNamedAlike && local.has(parts.slice(length).join('/'))) return prefix;
    }
  }
  return undefined;
}

/** The `src` directory of the GOPATH that holds `dir`: a listed one, or any that has a host's name beneath it. */
export function gopathSourceAround(dir: string, gopath: string[], limit: string | undefined): string | undefined {
  const listed = gopath.map((entry) => realPathOf(join(entry, 'src')));
  return [...ancestorsOf(dir, limit)]
    .slice(1)
    .find(
      (ancestor) =>
        listed.includes(ancestor) ||
        (basename(ancestor) === 'src' && /^[\w.-]+\.[a-z]{2,}\//.test(pathBelow(ancestor, dir))),
    );
}

export function inferModule(dir: string, gopath: string[], limit: string | undefined): { path: string; dir: string } {
  const repository = [...ancestorsOf(dir, limit)].find((ancestor) => statOf(join(ancestor, '.git')));
  const source = gopathSourceAround(dir, gopath, limit);
  if (source) {
    // Without a repository to mark it, a project is host/owner/name.
    const project = join(source, ...pathBelow(source, dir).split('/').slice(0, 3));
    const root = repository && repository !== source && isWithin(source, repository) ? repository : project;
    return { path: pathBelow(source, root), dir: root };
  }
  const remote = repository && remotePath(repository, limit);
  const isProject =
    repository &&
    (remote || entriesOf(repository).some(isGoFile)) &&
    !pathBelow(repository, dir).split('/').includes('testdata');
  const root = isProject ? repository : dir;
  const fallback =
    (isProject && remote) ||
    basename(root)
      .replace(/[^\w.~-]+/g, '-')
      .replace(/^[.-]+|\.+$/g, '') ||
    'main';
  return { path: pathInUse(root, [basename(root), basename(fallback)], limit) ?? fallback, dir: root };
}
