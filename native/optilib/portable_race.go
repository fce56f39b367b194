// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

//go:build race

package optilib

import "sync"

// Under the race detector gates stay closed, and read-only sections share a read
// lock. Nothing orders them, so one that writes after all is reported.
const raceEnabled = true

type plainMutex = sync.RWMutex
type plainReadOnlySide = readOnlySide
