import { describe, expect, test } from '@jest/globals';
import { analyze } from '../../src/strategies/analyze.js';
import { contentsOf, go, goMod, tree } from '../support/go-tree.js';
import { revertAll } from '../support/patching.js';
import { generatePackage } from './generator.js';
import { patchWithHitPaths } from './patch.js';

const SEED = Number(process.env.SEED ?? 1);
const SECTIONS = 120;

/** A lock that a copy fails to release makes the next call hang, which Go reports as a deadlock. */
const COMPARISON = `package main

import (
	"fmt"

	"example.com/random/original"
	"example.com/random/patched"
)

func observe(call func(int, int) int, state func() string, k, x int) (seen string) {
	defer func() { seen += fmt.Sprint(" ", recover(), " ", state()) }()
	return fmt.Sprint(call(k, x))
}

func main() {
	for i := range original.Makers {
		for seed := 0; seed < 20; seed++ {
			before, stateBefore := original.Makers[i](seed)
			after, stateAfter := patched.Makers[i](seed)
			for step := 0; step < 12; step++ {
				k, x := (seed+step*step)%5, step%4
				if want, got := observe(before, stateBefore, k, x), observe(after, stateAfter, k, x); want != got {
					fmt.Printf("t%d, seed %d, step %d: %s became %s\\n", i, seed, step, want, got)
					return
				}
			}
		}
	}
	fmt.Println("the same")
}
`;

describe.each(['portable', 'rwmutex'])('random sections with %s hit paths', (strategy) => {
  test('return, write and panic as before, pass the check, and revert to their bytes', async () => {
    const dir = tree({
      'go.mod': goMod('example.com/random'),
      'main.go': COMPARISON,
      'original/code.go': generatePackage('original', SEED, SECTIONS),
      'patched/code.go': generatePackage('patched', SEED, SECTIONS),
    });
    await go(dir, ['fmt', './...']);
    const before = contentsOf(dir);
    await patchWithHitPaths(`${dir}/patched`, strategy);

    const patched = contentsOf(dir)['patched/code.go'];
    expect(patched.match(/a copy of the section/g).length).toBeGreaterThan(SECTIONS / 4);
    for (const form of ['tryRead := func', 'internHit(', '.(*plain)', 'x := x', 'xBefore'])
      expect(patched).toContain(form);
    expect(await go(dir, ['run', '.'])).toBe('the same');
    expect((await analyze(dir)).problems).toEqual([]);
    await revertAll(dir);
    expect(contentsOf(dir)).toEqual(before);
  });
});
