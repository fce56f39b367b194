// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

package optilib

import (
	"sync"
	"unsafe"
)

// An OptiLock runs one critical section as a hardware transaction (Intel RTM),
// or under its lock where that fails or the CPU cannot. Elided sections and
// ordinary ones on the same mutex exclude each other. The method is from Zhang,
// Chabbi, Welc and Sherwood, "Optimistic Concurrency Control for Real-world Go
// Programs" (USENIX ATC 2021).
//
// Declare one as a local variable. The zero value is ready, and is ready again
// after each unlock. It belongs to one goroutine.
type OptiLock struct {
	elided uintptr // the key of the lock that a transaction stands for, or 0
}

// HTMAvailable reports whether transactions work here and elision is on.
func HTMAvailable() bool { return useRTM }

// FastLock stands for m.Lock.
func (l *OptiLock) FastLock(m *sync.Mutex) {
	inlined(func() {
		if !useRTM {
			m.Lock()
		} else {
			l.acquire(lock{unsafe.Pointer(m), exclusive})
		}
	})
}

// FastUnlock stands for m.Unlock.
func (l *OptiLock) FastUnlock(m *sync.Mutex) {
	inlined(func() {
		if l.elided == 0 {
			m.Unlock()
		} else {
			l.commit(lock{unsafe.Pointer(m), exclusive})
		}
	})
}

// FastRLock stands for m.RLock.
func (l *OptiLock) FastRLock(m *sync.RWMutex) {
	inlined(func() {
		if !useRTM {
			m.RLock()
		} else {
			l.acquire(lock{unsafe.Pointer(m), reading})
		}
	})
}

// FastRUnlock stands for m.RUnlock.
func (l *OptiLock) FastRUnlock(m *sync.RWMutex) {
	inlined(func() {
		if l.elided == 0 {
			m.RUnlock()
		} else {
			l.commit(lock{unsafe.Pointer(m), reading})
		}
	})
}

// FastWLock stands for m.Lock.
func (l *OptiLock) FastWLock(m *sync.RWMutex) {
	inlined(func() {
		if !useRTM {
			m.Lock()
		} else {
			l.acquire(lock{unsafe.Pointer(m), writing})
		}
	})
}

// FastWUnlock stands for m.Unlock.
func (l *OptiLock) FastWUnlock(m *sync.RWMutex) {
	inlined(func() {
		if l.elided == 0 {
			m.Unlock()
		} else {
			l.commit(lock{unsafe.Pointer(m), writing})
		}
	})
}
