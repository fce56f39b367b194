// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build !amd64 || !gc || race
// +build !amd64 !gc race

package optilib

import "sync"

// exit ends a section with an atomic, so the section happens before a writer
// that sees its place free.
func (t Token) exit(lock sync.Locker) { t.exitSlowly(lock) }
