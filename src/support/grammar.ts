import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { PACKAGE_ROOT } from './package-root.js';

const SHIPPED = join(PACKAGE_ROOT, 'dist', 'grammar', 'tree-sitter-go.wasm');

/** The build copies the grammar into the package, because installing tree-sitter-go can ask for a C compiler. */
export const GRAMMAR_PATH: string = existsSync(SHIPPED)
  ? SHIPPED
  : createRequire(import.meta.url).resolve('tree-sitter-go/tree-sitter-go.wasm');
