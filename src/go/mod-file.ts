// go.mod and go.work, which share one syntax. Unknown directives are skipped, so that newer files still load.

export interface Requirement {
  path: string;
  version: string;
}

export interface Replacement {
  path: string;
  /** Absent when every version is replaced. */
  version?: string;
  /** A directory, relative to the file, when it has no version. */
  target: { path: string; version?: string };
}

export interface ModFile {
  module?: string;
  /** The `go` line, such as `1.21` or `1.22.3`. */
  go?: string;
  requires: Requirement[];
  replaces: Replacement[];
  /** The directories of go.work's `use`. */
  uses: string[];
  /** The directories of go.mod's `ignore`. */
  ignores: string[];
}

const WORD = /\/\/.*|"(?:[^"\\]|\\.)*"|`[^`]*`|=>|[()]|(?:(?!\/\/|=>)[^\s()])+/g;

function wordsOf(line: string): string[] {
  const words = (line.match(WORD) ?? []).filter((word) => !word.startsWith('//'));
  return words.map((word) => {
    if (word.startsWith('`')) return word.slice(1, -1);
    return word.startsWith('"') ? word.slice(1, -1).replace(/\\(.)/g, '$1') : word;
  });
}

function addDirective(file: ModFile, verb: string | undefined, args: string[]): void {
  const [path, version] = args;
  if (path === undefined) return;
  if (verb === 'module') file.module = path;
  else if (verb === 'go') file.go = path;
  else if (verb === 'use') file.uses.push(path);
  else if (verb === 'ignore') file.ignores.push(path);
  else if (verb === 'require' && version) file.requires.push({ path, version });
  else if (verb === 'replace' && args.includes('=>')) {
    const [target = '', targetVersion] = args.slice(args.indexOf('=>') + 1);
    file.replaces.push({
      path,
      version: version === '=>' ? undefined : version,
      target: { path: target, version: targetVersion },
    });
  }
}

export function parseModFile(text: string): ModFile {
  const file: ModFile = { requires: [], replaces: [], uses: [], ignores: [] };
  let blockVerb: string | undefined;
  for (const line of text.split(/[\r\n]+/)) {
    const words = wordsOf(line);
    if (words[0] === ')') blockVerb = undefined;
    else if (blockVerb) addDirective(file, blockVerb, words);
    else if (words[1] !== '(') addDirective(file, words[0], words.slice(1));
    else if (words.at(-1) !== ')') blockVerb = words[0];
  }
  return file;
}

/** Whether the file's `go` line is at least 1.`minor`. Go takes a missing line for 1.16. */
export function needsGo(file: ModFile, minor: number): boolean {
  return Number(/^1\.(\d+)/.exec(file.go ?? '1.16')?.[1]) >= minor;
}
