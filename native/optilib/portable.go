// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Token ties the end of an elided section to its start.
type Token struct{ slot *slot }

// Mutex is a sync.Mutex whose read-only sections can run at the same time.
type Mutex sync.Mutex

func (m *Mutex) std() *sync.Mutex { return (*sync.Mutex)(m) }
func (m *Mutex) address() uintptr { return uintptr(unsafe.Pointer(m)) }

// Lock locks m.
func (m *Mutex) Lock() {
	m.std().Lock()
	if g := gateOf(m.address()); g.serves(m.address()) {
		g.revoke(m.address())
	}
}

// TryLock tries to lock m and reports whether it succeeded.
func (m *Mutex) TryLock() bool {
	if !m.std().TryLock() {
		return false
	}
	if !gateOf(m.address()).tryRevoke(m.address()) {
		m.Unlock()
		return false
	}
	return true
}

// Unlock unlocks m.
func (m *Mutex) Unlock() { (*sync.Mutex)(m).Unlock() }

// ReadOnlyLock begins a section that writes nothing shared.
func (m *Mutex) ReadOnlyLock() Token {
	if !raceEnabled {
		g, s := gateOf(m.address()), &slots[homeSlot()]
		if atomic.LoadUintptr(&g.state) == m.address() {
			if g.enter(s, unsafe.Pointer(m), m.address()) {
				return Token{s}
			}
		} else if s.untilSample--; s.untilSample > 0 {
			m.std().Lock()
			return Token{}
		}
	}
	return readSlowly(unsafe.Pointer(m), m.std())
}

// ReadOnlyUnlock ends the section that returned t.
func (m *Mutex) ReadOnlyUnlock(t Token) {
	if t.slot != nil {
		t.slot.leave()
		return
	}
	m.Unlock()
}

// RWMutex is a sync.RWMutex whose readers can leave the lock alone.
type RWMutex sync.RWMutex

func (m *RWMutex) std() *sync.RWMutex { return (*sync.RWMutex)(m) }
func (m *RWMutex) address() uintptr   { return uintptr(unsafe.Pointer(m)) }

// Lock locks m for writing.
func (m *RWMutex) Lock() {
	g := gateOf(m.address())
	if g.serves(m.address()) {
		g.close(m.address()) // hold back new readers while this writer waits
	}
	m.std().Lock()
	if g.serves(m.address()) {
		g.revoke(m.address())
	}
}

// TryLock tries to lock m for writing and reports whether it succeeded.
func (m *RWMutex) TryLock() bool {
	if !m.std().TryLock() {
		return false
	}
	if !gateOf(m.address()).tryRevoke(m.address()) {
		m.Unlock()
		return false
	}
	return true
}

// Unlock unlocks m for writing.
func (m *RWMutex) Unlock() { (*sync.RWMutex)(m).Unlock() }

// RLock locks m for reading.
func (m *RWMutex) RLock() { (*sync.RWMutex)(m).RLock() }

// TryRLock tries to lock m for reading and reports whether it succeeded.
func (m *RWMutex) TryRLock() bool { return (*sync.RWMutex)(m).TryRLock() }

// RUnlock undoes one RLock.
func (m *RWMutex) RUnlock() { (*sync.RWMutex)(m).RUnlock() }

// RLocker returns a Locker that calls RLock and RUnlock.
func (m *RWMutex) RLocker() sync.Locker { return (*sync.RWMutex)(m).RLocker() }

// ElidedRLock is RLock for a hot section.
func (m *RWMutex) ElidedRLock() Token {
	if !raceEnabled {
		g, s := gateOf(m.address()), &slots[homeSlot()]
		if atomic.LoadUintptr(&g.state) == m.address() {
			if g.enter(s, unsafe.Pointer(m), m.address()) {
				return Token{s}
			}
		} else if s.untilSample--; s.untilSample > 0 {
			m.std().RLock()
			return Token{}
		}
	}
	return readSlowly(unsafe.Pointer(m), m.RLocker())
}

// ElidedRUnlock ends the section that returned t.
func (m *RWMutex) ElidedRUnlock(t Token) {
	if t.slot != nil {
		t.slot.leave()
		return
	}
	m.RUnlock()
}

// ReadOnlyLock begins a Lock section that writes nothing shared.
func (m *RWMutex) ReadOnlyLock() Token {
	if !raceEnabled {
		g, s := gateOf(m.address()), &slots[homeSlot()]
		if atomic.LoadUintptr(&g.state) == m.address() {
			if g.enter(s, unsafe.Pointer(m), m.address()) {
				return Token{s}
			}
		} else if s.untilSample--; s.untilSample > 0 {
			m.std().Lock()
			return Token{}
		}
	}
	return readSlowly(unsafe.Pointer(m), m.std())
}

// ReadOnlyUnlock ends the section that returned t.
func (m *RWMutex) ReadOnlyUnlock(t Token) {
	if t.slot != nil {
		t.slot.leave()
		return
	}
	m.Unlock()
}
