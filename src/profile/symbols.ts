// The linker's names for Go functions.

export interface GoSymbol {
  package: string;
  /** Without type arguments: `(*Cache).Get`, `New.func1`, `Walk-range1`. */
  function: string;
  /** A function literal or the body of a range over a function. Inlining renames these after the caller. */
  isClosure: boolean;
}

const CLOSURE = /(\.func\d+|\.\d+|-range\d+)$/;
const NUMBERED_INIT = /^init\.\d+$/;

export function withoutTypeArguments(name: string): string {
  let depth = 0;
  let plain = '';
  for (const character of name) {
    if (character === '[') depth++;
    else if (character === ']') depth--;
    else if (depth === 0) plain += character;
  }
  return plain;
}

export function parseSymbol(name: string): GoSymbol {
  const plain = withoutTypeArguments(name);
  const dot = plain.indexOf('.', plain.lastIndexOf('/') + 1);
  // The linker escapes the dots of a path's last element, as in gopkg.in/yaml%2ev3.
  const path = plain.slice(0, Math.max(dot, 0)).replaceAll('%2e', '.');
  const written = plain.slice(dot + 1);
  const func = NUMBERED_INIT.test(written) ? 'init' : written;
  return { package: path.replace(/^(.*\/)?vendor\//, ''), function: func, isClosure: CLOSURE.test(func) };
}

/** The names in a symbol, outermost first: `Cache` and `Get` in `(*Cache).Get.func1`. */
export function namesIn({ function: func }: GoSymbol): string[] {
  return (func.replace(/-range\d+/g, '').match(/[\p{L}_][\p{L}\p{N}_]*/gu) ?? []).filter(
    (name) => !/^func\d+$/.test(name),
  );
}

/** As a reader would write it: `(*slog.Logger).Info`, `json.Marshal`. */
export function shortName(name: string): string {
  const symbol = parseSymbol(name);
  const qualifier = symbol.package
    .replace(/\/v\d+$/, '')
    .split('/')
    .at(-1);
  return symbol.function.startsWith('(*')
    ? `(*${qualifier}.${symbol.function.slice(2)}`
    : `${qualifier}.${symbol.function}`;
}
