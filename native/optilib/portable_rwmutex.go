// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync"
	"sync/atomic"
)

// An RWMutex is a sync.RWMutex whose readers can leave the lock alone. It suits
// data that several cores read often and that seldom changes.
//
// The zero value is unlocked. It must not be copied after first use; a copy
// made all the same, while it is unlocked, is an independent unlocked mutex.
type RWMutex struct {
	mu   sync.RWMutex
	gate gate
}

// Lock locks m for writing. While it waits, it holds back new readers.
func (m *RWMutex) Lock() {
	inlined(func() {
		if m.gate.inUse() {
			m.gate.close()
		}
		m.mu.Lock()
		if m.gate.inUse() {
			m.gate.revoke()
		}
	})
}

// TryLock tries to lock m for writing and reports whether it succeeded.
func (m *RWMutex) TryLock() bool {
	if !m.mu.TryLock() {
		return false
	}
	if m.gate.inUse() && !m.gate.tryRevoke() {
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
func (m *RWMutex) ElidedRLock() (t Token) {
	inlined(func() {
		if state := atomic.LoadUint32(&m.gate.state); state|uint32(atomic.LoadInt32(readersWord(&m.mu))) != 0 {
			s := &slots[homeSlot()]
			if state&open != 0 && s.claim(m.gate.tag(state)) {
				if atomic.LoadUint32(&m.gate.state) == state {
					t.slot = s
					return
				}
				s.release()
			}
			if state != 0 {
				if t.slot = m.gate.enterSlowly((*readSide)(&m.mu)); t.slot != nil {
					return
				}
			} else if s.pacer.tick() < 0 {
				m.gate.sample(&s.pacer)
			}
		}
		m.mu.RLock()
	})
	return t
}

// ElidedRUnlock ends the section whose ElidedRLock returned t.
func (m *RWMutex) ElidedRUnlock(t Token) {
	inlined(func() {
		if t.slot != nil {
			t.slot.leave()
		} else {
			m.mu.RUnlock()
		}
	})
}

// ReadOnlyLock is Lock for a section that writes nothing shared and does not
// synchronise. Such sections may overlap each other and readers, but never one
// under Lock.
func (m *RWMutex) ReadOnlyLock() (t Token) {
	inlined(func() {
		if state := atomic.LoadUint32(&m.gate.state); state|uint32(atomic.LoadInt32(writersWord(&m.mu))) != 0 {
			s := &slots[homeSlot()]
			if state&open != 0 && s.claim(m.gate.tag(state)) {
				if atomic.LoadUint32(&m.gate.state) == state {
					t.slot = s
					return
				}
				s.release()
			}
			if state != 0 {
				if t.slot = m.gate.enterSlowly((*readSide)(&m.mu)); t.slot != nil {
					return
				}
			} else if s.pacer.tick() < 0 {
				m.gate.sample(&s.pacer)
			}
		}
		lockReadOnly(&m.mu)
	})
	return t
}

// ReadOnlyUnlock ends the section whose ReadOnlyLock returned t.
func (m *RWMutex) ReadOnlyUnlock(t Token) {
	inlined(func() {
		if t.slot != nil {
			t.slot.leave()
		} else {
			unlockReadOnly(&m.mu)
		}
	})
}

// lockReadOnly takes the lock that the section had before, except under the race
// detector, where that would hide a section that is not read-only after all.
func lockReadOnly(mu *sync.RWMutex) {
	if raceEnabled && eliding {
		mu.RLock()
	} else {
		mu.Lock()
	}
}

func unlockReadOnly(mu *sync.RWMutex) {
	if raceEnabled && eliding {
		mu.RUnlock()
	} else {
		mu.Unlock()
	}
}

// readSide is the readers' side of a lock as a tryLocker.
type readSide sync.RWMutex

func (r *readSide) TryLock() bool { return (*sync.RWMutex)(r).TryRLock() }
func (r *readSide) Unlock()       { (*sync.RWMutex)(r).RUnlock() }
