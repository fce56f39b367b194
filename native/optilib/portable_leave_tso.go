// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build amd64 && gc && !race
// +build amd64,gc,!race

package optilib

// leave frees the slot with a plain store, which saves a locked instruction.
//
// A writer that sees the store must not be able to affect the section's loads.
// amd64 makes a store visible only after all earlier loads and stores, and gc
// keeps a function's memory operations in one chain, so it never moves a load
// or store below a later store. Nothing depends on how soon the store is seen:
// a writer just waits longer, and every store is visible before anything that
// this goroutine does next to tell another that it has left.
func (s *slot) leave() {
	s.tag = 0
}
