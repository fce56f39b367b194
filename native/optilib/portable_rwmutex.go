// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import "sync"

// An RWMutex is a sync.RWMutex whose readers can leave the lock alone. It suits
// data that several cores read often and that seldom changes.
//
// The zero value is unlocked. It must not be copied after first use; a copy
// made all the same, while it is unlocked, is an independent unlocked mutex.
type RWMutex struct {
	gate gate
	mu   sync.RWMutex
}

// Lock locks m for writing. While it waits, it holds back new readers.
func (m *RWMutex) Lock() {
	inlined(func() {
		half := shortcutWorks && excludeWriters(&m.mu)
		if !half || !excludeReaders(&m.mu) {
			m.queue(half)
		}
		if m.gate.traffic() != 0 {
			m.gate.revoke()
		}
	})
}

// queue takes a lock that may not be free. half says that excludeWriters succeeded.
func (m *RWMutex) queue(half bool) {
	if half {
		admitWriters(&m.mu)
	}
	if m.gate.inUse() {
		m.gate.close()
	}
	m.mu.Lock()
}

// TryLock tries to lock m for writing and reports whether it succeeded.
func (m *RWMutex) TryLock() bool {
	if !m.mu.TryLock() {
		return false
	}
	if !m.gate.tryRevoke() {
		m.mu.Unlock()
		return false
	}
	return true
}

// Unlock undoes Lock or TryLock, on any goroutine.
func (m *RWMutex) Unlock() { m.mu.Unlock() }

// RLock locks m for reading.
func (m *RWMutex) RLock() { m.mu.RLock() }

// TryRLock tries to lock m for reading and reports whether it succeeded.
func (m *RWMutex) TryRLock() bool { return m.mu.TryRLock() }

// RUnlock undoes one RLock or TryRLock, on any goroutine.
func (m *RWMutex) RUnlock() { m.mu.RUnlock() }

// RLocker returns a Locker whose Lock and Unlock are RLock and RUnlock.
func (m *RWMutex) RLocker() sync.Locker { return m.mu.RLocker() }

// ElidedRLock is RLock for a hot section.
func (m *RWMutex) ElidedRLock() Token { return m.gate.enter((*readSide)(m)) }

// ElidedRUnlock ends the section whose ElidedRLock returned t.
func (m *RWMutex) ElidedRUnlock(t Token) { t.exit(m.mu.RLocker()) }

// ReadOnlyLock is Lock for a section that writes nothing shared and does not
// synchronise. Such sections may overlap each other and readers, but never one
// under Lock.
func (m *RWMutex) ReadOnlyLock() Token {
	return m.gate.enter((*readOnlySide)(m))
}

// ReadOnlyUnlock ends the section whose ReadOnlyLock returned t.
func (m *RWMutex) ReadOnlyUnlock(t Token) { t.exit(readOnly(&m.mu)) }

// readSide is the fallback of ElidedRLock.
type readSide RWMutex

func (m *readSide) Lock()         { m.mu.RLock() }
func (m *readSide) TryLock() bool { return m.mu.TryRLock() }
func (m *readSide) Unlock()       { m.mu.RUnlock() }

// readOnlySide is the fallback of ReadOnlyLock.
type readOnlySide RWMutex

func (m *readOnlySide) Lock()         { backOff(); readOnly(&m.mu).Lock() }
func (m *readOnlySide) TryLock() bool { return m.mu.TryLock() }
func (m *readOnlySide) Unlock()       { m.mu.Unlock() }

// readOnly is the lock that a read-only section had before. Under the race
// detector that would hide a section that writes after all, so there it is shared.
func readOnly(mu *sync.RWMutex) sync.Locker {
	if raceEnabled && eliding {
		return mu.RLocker()
	}
	return mu
}
