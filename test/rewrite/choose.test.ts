import { beforeAll, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import type { Analysis } from '../../src/analysis/model.js';
import { choose, type ChooseOptions } from '../../src/strategies/choose.js';
import { rewrite } from '../../src/strategies/rewrite.js';
import { moduleWith, STORE } from './sample.js';

const WRITERS = `package m

import "sync"

func (s *store) set() {
	s.mu.Lock()
	s.n++
	s.mu.Unlock()
}

var mu sync.Mutex

func count(n *int) {
	mu.Lock()
	*n++
	mu.Unlock()
}
`;

let analysis: Analysis;
beforeAll(async () => {
  analysis = await analyze(moduleWith({ 'store.go': STORE, 'writers.go': WRITERS }));
});

const sectionIn = (name: string) => analysis.sections.find((section) => section.function.endsWith(name));
const nameOf = (id: string) => analysis.sections.find((section) => section.id === id).function.replace('(*store).', '');
const chosen = (options: ChooseOptions) =>
  choose(analysis, options).map(({ strategy, sections }) => `${strategy} ${sections.map(nameOf).join(' ')}`);

test('auto prefers portable, and falls back on htm only with RTM', () => {
  expect(chosen({ strategy: 'auto', rtm: false })).toEqual(['portable get']);
  expect(chosen({ strategy: 'auto', rtm: true })).toEqual(['portable get', 'htm count']);
});

test('a named strategy is the only one, whatever the CPU', () => {
  expect(chosen({ strategy: 'portable', rtm: true })).toEqual(['portable get']);
  expect(chosen({ strategy: 'htm', rtm: false })).toEqual(['htm get set', 'htm count']);
});

test('only the given sections count', () => {
  expect(chosen({ strategy: 'auto', rtm: true, sections: new Set([sectionIn('set').id]) })).toEqual(['htm set']);
  expect(chosen({ strategy: 'auto', rtm: true, sections: new Set() })).toEqual([]);
});

test('rewrite refuses a choice that the analysis does not allow', async () => {
  const { id, mutex } = sectionIn('set');
  await expect(rewrite(analysis, [{ mutex, strategy: 'portable', sections: [id] }])).rejects.toThrow(
    'cannot be patched',
  );
  await expect(
    rewrite(analysis, [
      { mutex, strategy: 'portable', sections: [sectionIn('get').id] },
      { mutex, strategy: 'htm', sections: [id] },
    ]),
  ).rejects.toThrow('are rivals');
});
