// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build amd64 && gc && !race
// +build amd64,gc,!race

package optilib

import "sync/atomic"

// leave is release with a plain store, which saves a locked instruction.
//
// A writer that sees the store must not be able to affect the section's loads.
// amd64 makes a store visible only after all earlier loads and stores, and gc
// keeps a function's memory operations in one chain, so it moves none of them
// below a later store. The store may wipe out a request to be woken that a
// writer made just after the load. The alarm then wakes that writer.
func (s *slot) leave() {
	if atomic.LoadUint64(&s.tag)&open != 0 {
		s.tag = 0
	} else {
		s.release()
	}
}
