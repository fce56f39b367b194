import { setFlagsFromString } from 'node:v8';

/**
 * V8 inlines so much of the recursive tree walkers that compiling them takes as long as running them. Call this after
 * the imports: once a flag has changed, Node no longer trusts the compiled code of its own modules.
 */
export function tuneCompilerForAnalysis(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=100');
}
