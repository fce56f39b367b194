// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A gate says whether the readers of one mutex may skip its lock. The idea is
// that of BRAVO (Dice and Kogan, USENIX ATC 2019), but gates live in a table,
// found by the mutex's address, so a mutex holds nothing but its lock.
//
// A reader announces itself in a slot, then looks at the gate. A writer takes
// the lock, closes the gate, then looks at the slots. Atomics are sequentially
// consistent, so at least one sees the other. Two rules keep this true:
//
//   - Only a goroutine that holds the lock, and writes nothing, opens the gate.
//   - A closed gate keeps its mutex until no slot announces that mutex.
//
// A mutex that is ever locked is on the heap, so its address does not change.
type gate struct {
	state    uintptr    // 0, or the address of a mutex plus one of the phases
	sampling sync.Mutex // stops a gate from reopening while sample empties it
}

const (
	open        = iota // readers may skip the lock
	openCounted        // the same, but unknown to the fast path, which counts nothing
	closed             // readers take the lock, but elided ones may still be inside
	watched            // no elided readers; the next sample opens, a writer resets
	phaseMask   = 3

	gateBits = 12

	// samplePeriod is how many locked reads pass between samples. Opening takes
	// two samples, which pay for the revocation that may follow. It is prime so
	// that a loop over several mutexes samples them all.
	samplePeriod = 251
)

var gates [1 << gateBits]gate

func gateOf(mutex uintptr) *gate { return &gates[hash(mutex)>>(32-gateBits)] }

func openState(mutex uintptr) uintptr {
	if counting {
		return mutex | openCounted
	}
	return mutex | open
}

// serves reports whether a writer of the mutex has to deal with the gate.
func (g *gate) serves(mutex uintptr) bool {
	return atomic.LoadUintptr(&g.state)^mutex <= phaseMask
}

// enter announces a reader in s. If it returns true, no writer is inside, and
// none gets in until the reader leaves s.
func (g *gate) enter(s *slot, mutex unsafe.Pointer, openState uintptr) bool {
	if atomic.CompareAndSwapUintptr(&s.mutex, 0, uintptr(mutex)) {
		if atomic.LoadUintptr(&g.state) == openState {
			s.pin = mutex
			return true
		}
		s.leave()
	}
	return false
}

// enterAny is enter for the first free slot near the goroutine's own.
func (g *gate) enterAny(mutex unsafe.Pointer) *slot {
	first, state := homeSlot(), openState(uintptr(mutex))
	for i := uint32(0); i < slotTries && atomic.LoadUintptr(&g.state) == state; i++ {
		index := first + i
		if raceEnabled {
			index = nextSlot()
		}
		s := &slots[index%uint32(len(slots))]
		if atomic.LoadUintptr(&s.mutex) == 0 && g.enter(s, mutex, state) {
			count(&totals.FastReads)
			return s
		}
	}
	return nil
}

// close sends new readers of the mutex to its lock, and reports whether elided
// ones may still be inside.
func (g *gate) close(mutex uintptr) bool {
	for {
		switch state := atomic.LoadUintptr(&g.state); state {
		case mutex | open, mutex | openCounted:
			atomic.CompareAndSwapUintptr(&g.state, state, mutex|closed)
		case mutex | watched:
			atomic.CompareAndSwapUintptr(&g.state, state, 0)
		default:
			return state == mutex|closed
		}
	}
}

// revoke waits out the elided readers of a mutex that the caller has locked.
func (g *gate) revoke(mutex uintptr) {
	if g.close(mutex) {
		count(&totals.Revocations)
		awaitReaders(mutex)
		atomic.CompareAndSwapUintptr(&g.state, mutex|closed, 0)
	}
}

// tryRevoke is revoke, but returns false where that would wait.
func (g *gate) tryRevoke(mutex uintptr) bool {
	if g.close(mutex) {
		count(&totals.Revocations)
		if hasReaders(mutex) {
			return false
		}
		atomic.CompareAndSwapUintptr(&g.state, mutex|closed, 0)
	}
	return true
}

// sample moves the gate one step towards open, for a reader that holds the
// lock. It takes the gate from any other mutex, which may be long gone.
func (g *gate) sample(mutex uintptr) {
	g.sampling.Lock()
	defer g.sampling.Unlock()
	switch state := atomic.LoadUintptr(&g.state); state {
	case openState(mutex):
	case mutex | watched:
		atomic.CompareAndSwapUintptr(&g.state, state, openState(mutex))
	default:
		if owner := state &^ phaseMask; owner != 0 && g.close(owner) && !hasReaders(owner) {
			atomic.CompareAndSwapUintptr(&g.state, owner|closed, 0)
		}
		atomic.CompareAndSwapUintptr(&g.state, 0, mutex|watched)
	}
}

// readSlowly begins a read section where the fast path could not: the slot is
// taken, a sample is due, or counters or the race detector are on. lock is the
// mutex's own lock, in the mode that the section had before it was elided.
func readSlowly(mutex unsafe.Pointer, lock sync.Locker) Token {
	g := gateOf(uintptr(mutex))
	if s := g.enterAny(mutex); s != nil {
		return Token{s}
	}
	lock.Lock()
	if raceEnabled && eliding {
		// Elide at once, so that even a short test can expose a wrong proof.
		g.sample(uintptr(mutex))
		g.sample(uintptr(mutex))
		if s := g.enterAny(mutex); s != nil {
			lock.Unlock()
			return Token{s}
		}
	} else if !raceEnabled && sampleDue() && eliding {
		g.sample(uintptr(mutex))
	}
	count(&totals.SlowReads)
	return Token{}
}

func sampleDue() bool {
	s := &slots[homeSlot()]
	if !counting {
		s.untilSample = samplePeriod
		return true
	}
	// Counting backwards sends every read to readSlowly.
	if s.untilSample > -samplePeriod {
		return false
	}
	s.untilSample = 0
	return true
}
