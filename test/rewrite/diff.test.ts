import { expect, test } from '@jest/globals';
import { applyPatch as applyText } from 'diff';
import fc from 'fast-check';
import { unifiedDiff } from '../../src/edit/diff.js';
import { tree } from '../support/go-tree.js';

test('the diff of any two texts leads from one to the other', async () => {
  const dir = tree();
  const line = fc.oneof(fc.constantFrom('', '}', '\treturn'), fc.nat(40).map(String));
  const text = fc.tuple(fc.array(line, { minLength: 1, maxLength: 40 }), fc.constantFrom('\n', 'end'));
  const edited = fc.tuple(
    text,
    fc.array(fc.tuple(fc.nat(40), fc.nat(2), fc.array(line, { maxLength: 3 })), { maxLength: 5 }),
    fc.constantFrom('\n', 'end'),
  );
  await fc.assert(
    fc.asyncProperty(edited, async ([[lines, ending], splices, newEnding]) => {
      const changed = splices.reduce((all, [at, count, added]) => all.toSpliced(at, count, ...added), lines);
      const [before, after] = [lines.join('\n') + ending, changed.join('\n') + newEnding];
      fc.pre(before !== after);
      const { diff } = await unifiedDiff(dir, [{ file: 'a.go', before, after }]);
      expect(applyText(before, diff)).toBe(after);
    }),
    { seed: 1, numRuns: 300 },
  );
});
