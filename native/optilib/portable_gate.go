// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync/atomic"
	"unsafe"
)

// A Token ties the end of an elided section to its start.
type Token struct{ slot *slot }

// A gate says whether the readers of a mutex may skip its lock. The idea is
// that of BRAVO (Dice and Kogan, USENIX ATC 2019).
//
// A reader announces itself in a slot, then looks at the gate. A writer takes
// the lock, closes the gate, then looks at the slots. Atomics are sequentially
// consistent, so at least one of them sees the other. A gate opens only while
// the lock keeps writers out.
type gate struct {
	// state is 0 or ajar when no elided reader is inside. Otherwise it holds the
	// number of the opening, with one of the open bits unless it has closed.
	state uint32

	_ uint32 // keeps later fields 8-byte aligned on 32-bit CPUs
}

const (
	open        = 1 << 0
	openCounted = 1 << 1 // open, but not to the fast path, which counts nothing
	openBits    = open | openCounted

	stateBits = 16             // the rest of a tag holds the address
	ajar      = 1 << stateBits // writes are rare, so the next reader opens it

	patience = 2000 // looks at a closed gate before a reader queues for the lock
)

// tag is what a reader announces after it has seen state. The address keeps a
// copy of the mutex independent; a mutex that is locked is on the heap, so it
// does not move. The opening's number keeps a reader that panicked without
// unlocking from blocking a later mutex at the same address.
func (g *gate) tag(state uint32) uint64 {
	return uint64(uintptr(unsafe.Pointer(g)))<<stateBits + uint64(state)
}

// enterSlowly serves a reader that found a writer about, or its slot taken,
// perhaps by itself. It returns nil if the reader must take the lock.
func (g *gate) enterSlowly(lock tryLocker) *slot {
	home := homeSlot()
	for looks, tries := 0, uint32(0); looks < patience && tries < slotTries; looks++ {
		switch state := atomic.LoadUint32(&g.state); {
		case state == 0:
			return nil
		case state == ajar:
			g.tryOpen(lock)
		case state&openBits != 0:
			if s := &slots[(home+tries)%uint32(len(slots))]; s.claim(g.tag(state)) {
				if atomic.LoadUint32(&g.state) == state {
					count(&totals.FastReads)
					return s
				}
				s.release()
			}
			tries++
		}
	}
	return nil
}

// A tryLocker keeps writers out while it is locked.
type tryLocker interface {
	TryLock() bool
	Unlock()
}

var openings uint32

// tryOpen lets readers skip the lock until the next writer, unless there is one.
func (g *gate) tryOpen(lock tryLocker) {
	if !lock.TryLock() {
		return
	}
	number := atomic.AddUint32(&openings, 1)%(1<<(stateBits-2)-1) + 1
	atomic.CompareAndSwapUint32(&g.state, ajar, opened(number<<2))
	lock.Unlock()
}

func opened(state uint32) uint32 {
	if counting {
		return state | openCounted
	}
	return state | open
}

// close sends new readers to the lock, and returns the state that the elided
// ones saw. A writer may call it before it has the lock.
func (g *gate) close() uint32 {
	state := atomic.LoadUint32(&g.state)
	atomic.CompareAndSwapUint32(&g.state, state, state&^openBits)
	return opened(state)
}

// inUse reports whether elided readers may be inside.
func (g *gate) inUse() bool { return atomic.LoadUint32(&g.state) != 0 }

// revoke waits out the elided readers. The caller holds the lock.
func (g *gate) revoke() {
	start := now()
	if atomic.LoadUint32(&g.state) != ajar {
		awaitReaders(g.tag(g.close()))
		count(&totals.Revocations)
	}
	atomic.StoreUint32(&g.state, g.stateAfterWrite(start))
}

// tryRevoke is revoke, but gives up where that would wait.
func (g *gate) tryRevoke() bool {
	start := now()
	if atomic.LoadUint32(&g.state) != ajar {
		state := g.close()
		if isAnnounced(g.tag(state)) {
			atomic.StoreUint32(&g.state, state)
			return false
		}
		count(&totals.Revocations)
	}
	atomic.StoreUint32(&g.state, g.stateAfterWrite(start))
	return true
}
