/** Calls `make` once for each key. */
export function memoize<Input, Output>(
  make: (input: Input) => Output,
  keyOf: (input: Input) => string,
): (input: Input) => Output {
  const made = new Map<string, Output>();
  return (input) => {
    const key = keyOf(input);
    const output = made.get(key) ?? make(input);
    made.set(key, output);
    return output;
  };
}
