import { GoSyntaxError, loadParser, parseGo } from '../go/parse.js';
import type { SourceFile } from '../go/syntax.js';

/** Runs `use` on the file's syntax, or gives undefined when the file or one of its bodies does not parse. */
export async function withSyntax<T>(path: string, text: string, use: (file: SourceFile) => T): Promise<T | undefined> {
  await loadParser();
  try {
    return use(parseGo(path, text));
  } catch (error) {
    if (error instanceof GoSyntaxError) return undefined;
    throw error;
  }
}
