// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build !race
// +build !race

package optilib

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Mutex is a sync.Mutex whose read-only sections can run at the same time. It
// suits data that several cores read often and that seldom changes.
//
// The zero value is unlocked. It must not be copied after first use; a copy
// made all the same, while it is unlocked, is an independent unlocked mutex.
type Mutex struct {
	mu   sync.Mutex
	gate gate
}

// Lock locks m. It waits for read-only sections as for any other.
func (m *Mutex) Lock() {
	inlined(func() {
		m.mu.Lock()
		if m.gate.inUse() {
			m.gate.revoke()
		}
	})
}

// TryLock tries to lock m and reports whether it succeeded.
func (m *Mutex) TryLock() bool {
	if !m.mu.TryLock() {
		return false
	}
	if m.gate.inUse() && !m.gate.tryRevoke() {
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
func (m *Mutex) ReadOnlyLock() (t Token) {
	inlined(func() {
		if state := atomic.LoadUint32(&m.gate.state); state|uint32(atomic.LoadInt32(lockWord(&m.mu))) != 0 {
			s := &slots[homeSlot()]
			if state&open != 0 && s.claim(m.gate.tag(state)) {
				if atomic.LoadUint32(&m.gate.state) == state {
					t.slot = s
					return
				}
				s.release()
			}
			if state != 0 {
				if t.slot = m.gate.enterSlowly(&m.mu); t.slot != nil {
					return
				}
			} else if s.pacer.tick() < 0 {
				m.gate.sample(&s.pacer)
			}
		}
		m.mu.Lock()
	})
	return t
}

// ReadOnlyUnlock ends the section whose ReadOnlyLock returned t.
func (m *Mutex) ReadOnlyUnlock(t Token) {
	inlined(func() {
		if t.slot != nil {
			t.slot.leave()
		} else {
			m.mu.Unlock()
		}
	})
}
