import { type Block, paragraph, part, quiet } from '../document.js';
import { count } from '../text.js';

const RUNTIME_FILE = /^diff --git .*\binternal\/optilib\/[^/\n]*\n/;

/** The changes to the user's own files, and the diff of each file of the runtime. */
export function splitDiff(diff: string): { own: string; runtime: string[] } {
  const files = diff.split(/^(?=diff --git )/m);
  return {
    own: files.filter((file) => !RUNTIME_FILE.test(file)).join(''),
    runtime: files.filter((file) => RUNTIME_FILE.test(file)),
  };
}

export function runtimeNotShown(runtime: string[]): string {
  return `Not shown: ${count(runtime.length, 'file')} of the runtime in internal/optilib.`;
}

/** For reading: the runtime is the same in every patch, and would bury the few lines that are to be reviewed. */
export function diffBlocks(diff: string, longest: number = Infinity): Block[] {
  if (diff === '') return [];
  const { own, runtime } = splitDiff(diff);
  const blocks: Block[] = [
    own.length <= longest
      ? { kind: 'code', language: 'diff', text: own }
      : paragraph('The diff is too long to show here.'),
    ...(runtime.length > 0 ? [paragraph(quiet(runtimeNotShown(runtime)))] : []),
  ];
  return part('Diff', blocks, { folded: true });
}
