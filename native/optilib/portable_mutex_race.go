// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build race
// +build race

package optilib

import "sync"

// A Mutex is a sync.Mutex whose read-only sections can run at the same time.
//
// Under the race detector they always do, and nothing orders them, so it reports
// a section that was taken to be read-only and is not.
type Mutex struct{ mu sync.RWMutex }

// Lock locks m. It waits for read-only sections as for any other.
func (m *Mutex) Lock() { m.mu.Lock() }

// TryLock tries to lock m and reports whether it succeeded.
func (m *Mutex) TryLock() bool { return m.mu.TryLock() }

// Unlock undoes Lock or TryLock, on any goroutine.
func (m *Mutex) Unlock() { m.mu.Unlock() }

// ReadOnlyLock is Lock for a section that writes nothing shared.
func (m *Mutex) ReadOnlyLock() Token {
	readOnly(&m.mu).Lock()
	return Token{}
}

// ReadOnlyUnlock ends the section whose ReadOnlyLock returned t.
func (m *Mutex) ReadOnlyUnlock(t Token) { readOnly(&m.mu).Unlock() }
