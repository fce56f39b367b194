// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build !race
// +build !race

package optilib

import (
	"sync"
	"unsafe"
)

// A Mutex is a sync.Mutex whose read-only sections can run at the same time. It
// suits data that several cores read often and that seldom changes.
//
// The zero value is unlocked. It must not be copied after first use; a copy
// made all the same, while it is unlocked, is an independent unlocked mutex.
type Mutex struct {
	gate gate
	mu   sync.Mutex
}

// Lock locks m. It waits for read-only sections as for any other.
func (m *Mutex) Lock() {
	inlined(func() {
		m.mu.Lock()
		if m.gate.traffic() != 0 {
			m.gate.revoke()
		}
	})
}

// TryLock tries to lock m and reports whether it succeeded.
func (m *Mutex) TryLock() bool {
	if !m.mu.TryLock() {
		return false
	}
	if !m.gate.tryRevoke() {
		// m has a reader, so it is on the heap. Hiding the pointer keeps this
		// Unlock from sending other mutexes there, which sync's TryLock does not.
		address := uintptr(unsafe.Pointer(&m.mu))
		(*(**sync.Mutex)(unsafe.Pointer(&address))).Unlock()
		return false
	}
	return true
}

// Unlock undoes Lock or TryLock, on any goroutine.
func (m *Mutex) Unlock() { m.mu.Unlock() }

// ReadOnlyLock is Lock for a section that writes nothing shared and does not
// synchronise. Such sections may overlap each other, but never one under Lock.
func (m *Mutex) ReadOnlyLock() Token { return m.gate.enter((*plainSide)(m)) }

// ReadOnlyUnlock ends the section whose ReadOnlyLock returned t.
func (m *Mutex) ReadOnlyUnlock(t Token) { t.exit(&m.mu) }

// plainSide is the fallback of ReadOnlyLock.
type plainSide Mutex

func (m *plainSide) Lock()         { backOff(); m.mu.Lock() }
func (m *plainSide) TryLock() bool { return m.mu.TryLock() }
func (m *plainSide) Unlock()       { m.mu.Unlock() }
