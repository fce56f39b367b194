// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

//go:build !race

package optilib

import "sync"

const raceEnabled = false

type plainMutex = sync.Mutex
type plainReadOnlySide = sync.Mutex
