import { join } from 'node:path';
import { execa } from 'execa';
import { PACKAGE_ROOT } from '../../src/support/package-root.js';
import { goMod, tree } from '../support/go-tree.js';

const BIN = join(PACKAGE_ROOT, 'bin', 'gocc.js');

/** Runs the built command, whatever its exit code. */
export function gocc(cwd, args, { env = {}, ...options } = {}) {
  const plain = { FORCE_COLOR: undefined, NO_COLOR: undefined, GOCC_DEBUG: undefined };
  return execa(process.execPath, [BIN, ...args], {
    cwd,
    reject: false,
    stripFinalNewline: false,
    env: { ...plain, ...env },
    ...options,
  });
}

export const STORE = `package store

import "sync"

type Store struct {
	mu    sync.Mutex
	items map[int]int
	hits  int
}

func (s *Store) Get(key int) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.items[key]
}

func (s *Store) Set(key, value int) {
	s.mu.Lock()
	s.items[key] = value
	s.mu.Unlock()
}
`;

export const BENCHMARK = `package store

import "testing"

func BenchmarkGet(b *testing.B) {
	s := &Store{items: map[int]int{1: 1}}
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			s.Get(1)
		}
	})
}
`;

/** A module whose `Get` can be elided, and whose `Set` cannot. */
export function storeModule(more = {}) {
  return tree({ 'go.mod': goMod('example.com/m'), 'store/store.go': STORE, ...more });
}
