import { type Block, paragraph, part, quiet } from '../document.js';
import { count } from '../text.js';

const RUNTIME_FILE = /^diff --git .*\binternal\/optilib\/[^/\n]*\n/;

/** The part of a diff that changes the user's own files, and the number of the runtime's files in the rest. */
function ownChanges(diff: string): { own: string; runtimeFiles: number } {
  const files = diff.split(/^(?=diff --git )/m);
  const own = files.filter((file) => !RUNTIME_FILE.test(file));
  return { own: own.join(''), runtimeFiles: files.length - own.length };
}

/** For reading: the runtime is the same in every patch, and would bury the few lines that are to be reviewed. */
export function diffBlocks(diff: string, longest: number = Infinity): Block[] {
  if (diff === '') return [];
  const { own, runtimeFiles } = ownChanges(diff);
  const runtime = `Not shown: ${count(runtimeFiles, 'file')} of the runtime in internal/optilib.`;
  const blocks: Block[] = [
    own.length <= longest
      ? { kind: 'code', language: 'diff', text: own }
      : paragraph('The diff is too long to show here.'),
    ...(runtimeFiles > 0 ? [paragraph(quiet(runtime))] : []),
  ];
  return part('Diff', blocks, { folded: true });
}
