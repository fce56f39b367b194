import { expect, test } from '@jest/globals';
import { go, goMod, tree } from '../support/go-tree.js';
import { patchLockFree } from './patching.js';

const tableOf = (name, key) => `
var ${name}Mu sync.Mutex
var ${name} = map[${key}]int{}

func ${name}Get(k ${key}) int {
	${name}Mu.Lock()
	defer ${name}Mu.Unlock()
	return ${name}[k]
}

func ${name}Put(k ${key}) {
	${name}Mu.Lock()
	defer ${name}Mu.Unlock()
	${name}[k] = 1
}
`;

test('two maps whose types would get one name are patched one at a time', async () => {
  const dir = tree({
    'go.mod': goMod('example.com/names'),
    'names.go': `package names\n\nimport "sync"\n${tableOf('cache', 'int')}${tableOf('cacheMap', 'string')}`,
  });
  expect(await patchLockFree(dir)).toHaveLength(1);
  expect(await patchLockFree(dir)).toHaveLength(1);
  await go(dir, ['build', './...']);
}, 60_000);
