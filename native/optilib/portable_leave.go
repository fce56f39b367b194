// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build !amd64 || !gc || race
// +build !amd64 !gc race

package optilib

import "sync/atomic"

// leave frees the slot. The section happens before a writer that sees it free.
func (s *slot) leave() {
	atomic.StoreUint64(&s.tag, 0)
}
