// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build !race

package optilib

import "sync"

const raceEnabled = false

type plainMutex = sync.Mutex
type plainReadOnlySide = sync.Mutex
