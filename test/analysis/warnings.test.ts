import { beforeAll, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { contentsOf, fixturePath } from '../support/go-tree.js';

const dir = fixturePath('warnings');
let analysis;

beforeAll(async () => {
  analysis = await analyze(dir);
});

test.each(['twice', 'writes', 'leaks'])('%s has the warnings that it wants, and no others', (topic) => {
  const wanted = Object.entries(contentsOf(dir)).flatMap(([file, text]) =>
    text.split('\n').flatMap(
      (line, i) =>
        /\/\/ want (\S+)/
          .exec(line)
          ?.slice(1)
          .map((id) => `${file}:${i + 1} ${id}`) ?? [],
    ),
  );
  const found = analysis.warnings.map(({ file, line, id }) => `${file}:${line} ${id}`);
  const ofTopic = (lines) => lines.filter((line) => line.startsWith(topic)).sort();
  expect(ofTopic(wanted)).not.toEqual([]);
  expect(ofTopic(found)).toEqual(ofTopic(wanted));
});

test('a warning names its mutex, which is then never patched', () => {
  const warning = analysis.warnings.find(({ file }) => file.startsWith('writes'));
  expect(warning).toMatchObject({
    mutex: 'example.com/warnings/writes.Table.mu',
    message: expect.stringMatching(/^Table.mu /),
  });
  const warned = new Set(analysis.warnings.map(({ mutex }) => mutex));
  expect(analysis.proposals.length).toBeGreaterThan(0);
  expect(analysis.proposals.filter(({ mutex }) => warned.has(mutex))).toEqual([]);
});
