// A file past these limits counts as one that does not parse. docs/front-end.md compares them with real code.

/** The minor version of the newest Go whose language the front end knows. */
export const NEWEST_GO = 27;

export const MAX_FILE_BYTES = 64 * 1024 * 1024;
/** In one file. tree-sitter's tree has to fit in the 2 GiB that WebAssembly gives it. */
export const MAX_TOKENS = 2 ** 22;
export const MAX_FILES = 100_000;
/** Levels of the syntax tree. Recursive walkers rely on it to stay within Node's default stack. */
export const MAX_NESTING = 1000;
/** What one level of an expression counts for, because evaluating it takes more stack than walking a statement. */
export const EXPRESSION_LEVELS = 2;
