// The patterns of go test's -run and -bench.

/** The pattern that selects this benchmark and no other. */
export function exactPattern(name: string): string {
  return name
    .split('/')
    .map((part) => `^${part.replace(/[\\.+*?()|[\]{}^$]/g, '\\$&')}$`)
    .join('/');
}

/** Splits as the testing package does: into alternatives at `|`, and those into levels at `/`, outside brackets. */
export function splitPattern(pattern: string): string[][] {
  const alternatives: string[][] = [];
  let levels: string[] = [];
  let level = '';
  let depth = 0;
  for (const [token] of pattern.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|./gs)) {
    if (token === '(') depth++;
    if (token === ')') depth--;
    if (depth > 0 || (token !== '/' && token !== '|')) {
      level += token;
      continue;
    }
    levels.push(level);
    level = '';
    if (token === '|') {
      alternatives.push(levels);
      levels = [];
    }
  }
  return [...alternatives, [...levels, level]];
}

/** Whether the pattern selects this name or something beneath it. JavaScript's syntax stands in for Go's here. */
export function selects(pattern: string, name: string): boolean {
  const matches = (level: string, part: string): boolean => {
    try {
      return new RegExp(level.replace(/^\(\?i\)/, ''), level.startsWith('(?i)') ? 'i' : '').test(part);
    } catch {
      return false;
    }
  };
  return splitPattern(pattern).some((levels) =>
    name.split('/').every((part, depth) => matches(levels[depth] ?? '', part)),
  );
}
