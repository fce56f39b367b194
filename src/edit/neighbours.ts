// The other files of a directory, parsed only where they hold a word that matters.

import { readFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { GoSyntaxError, loadParser, parseGo } from '../go/parse.js';
import type { SourceFile } from '../go/syntax.js';
import { entriesOf } from './files.js';

export class Neighbours {
  private readonly known = new Map<string, Promise<SourceFile[]>>();

  /** The Go files beside `source` whose text has the word, itself included. */
  containing(source: SourceFile, word: string): Promise<SourceFile[]> {
    const directory = dirname(source.path);
    const key = join(directory, word);
    const found = this.known.get(key) ?? parseFilesContaining(directory, word);
    this.known.set(key, found);
    return found;
  }
}

async function parseFilesContaining(directory: string, word: string): Promise<SourceFile[]> {
  const sources: SourceFile[] = [];
  for (const entry of await entriesOf(directory)) {
    if (!entry.isFile() || !entry.name.endsWith('.go')) continue;
    const path = join(directory, entry.name);
    const text = await readFile(path, 'utf8');
    const source = text.includes(word) ? await tryParse(path, text) : undefined;
    if (source) sources.push(source);
  }
  return sources;
}

export async function tryParse(path: string, text: string): Promise<SourceFile | undefined> {
  await loadParser();
  try {
    return parseGo(path, text);
  } catch (error) {
    if (error instanceof GoSyntaxError) return undefined;
    throw error;
  }
}
