// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build amd64 && gc && !race
// +build amd64,gc,!race

package optilib

import (
	"sync"
	"sync/atomic"
)

// exit ends a section with a plain store, which saves a locked instruction.
//
// A writer that sees the store must not be able to affect the section's loads.
// amd64 makes a store visible only after all earlier loads and stores, and gc
// keeps a function's memory operations in one chain, so it moves none of them
// below a later store. The store may overwrite a mark that a writer makes just
// after the load. The alarm then wakes that writer.
func (t Token) exit(lock sync.Locker) {
	inlined(func() {
		if atomic.LoadUint64(t.place)&open != 0 {
			*t.place = 0
		} else {
			t.exitSlowly(lock)
		}
	})
}
