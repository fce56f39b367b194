// What the lock-free strategies make of each reader in the fixture. A `// gets` comment on its lock says what: `yes`,
// `hit-path`, `busy-flag`, `offer`, the reason of a refusal, or `none`. Alternatives are joined by `|`.

import { beforeAll, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { contentsOf, fixturePath } from '../support/go-tree.js';
import { LOCK_FREE } from './patching.js';

const home = fixturePath('lock-free/verdicts');
let analysis;
beforeAll(async () => {
  analysis = await analyze(home);
});

function outcomeOf({ id, strategies }) {
  const proposals = analysis.proposals.filter(
    (each) => LOCK_FREE.includes(each.strategy) && each.sections.includes(id),
  );
  const unasked = proposals.filter(({ needs }) => needs.length === 0);
  if (unasked.some(({ hitPaths }) => !hitPaths)) return 'yes';
  if (unasked.length > 0) return unasked[0].details.flag ? 'busy-flag' : 'hit-path';
  if (proposals.length > 0) return 'offer';
  return LOCK_FREE.flatMap((strategy) => strategies[strategy]?.reason ?? [])[0] ?? 'none';
}

const files = Object.entries(contentsOf(home)).filter(([, text]) => text.includes('// gets '));

test.each(files)('each reader in %s gets what it says', (file, text) => {
  const wrong = text.split('\n').flatMap((line, index) => {
    const wanted = /\/\/ gets (\S+)/.exec(line)?.[1];
    if (!wanted) return [];
    const section = analysis.sections.find((each) => each.file === file && each.line === index + 1);
    const outcome = section && outcomeOf(section);
    return wanted.split('|').includes(outcome) ? [] : [`${section?.function}: wants ${wanted}, gets ${outcome}`];
  });
  expect(wrong).toEqual([]);
});
