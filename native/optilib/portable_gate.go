// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Token ties the end of an elided section to its start. An unlock that finds
// its slot already free goes on to the lock, which reports the misuse.
type Token struct{ slot *slot }

// A gate says whether the readers of a mutex may skip its lock. The idea is
// that of BRAVO (Dice and Kogan, USENIX ATC 2019).
//
// A reader announces itself in a slot, then looks at the gate. A writer takes
// the lock, closes the gate, then looks at the slots. Atomics are sequentially
// consistent, so at least one of them sees the other. A gate opens only while
// the lock keeps writers out.
type gate struct {
	// state is 0 when no elided reader is inside. Otherwise it holds the
	// number of the opening, with one of the open bits unless it has closed.
	state uint32

	_ uint32 // keeps later fields 8-byte aligned on 32-bit CPUs
}

const (
	open        = 1 << 0
	openCounted = 1 << 1 // open, but not to the fast path, which counts nothing
	openBits    = open | openCounted

	stateBits = 16 // the rest of a tag holds the address
)

// tag is what a reader announces after it has seen state. The address keeps a
// copy of the mutex independent; a mutex that is locked is on the heap, so it
// does not move. The opening's number keeps a reader that panicked without
// unlocking from blocking a later mutex at the same address.
func (g *gate) tag(state uint32) uint64 {
	return uint64(uintptr(unsafe.Pointer(g)))<<stateBits + uint64(state)
}

// announce tries to enter through a gate that was seen open. If it returns s, no
// writer is inside, and none gets in until the reader leaves s.
func (g *gate) announce(s *slot, state uint32) *slot {
	if atomic.CompareAndSwapUint64(&s.tag, 0, g.tag(state)) {
		if atomic.LoadUint32(&g.state) == state {
			return s
		}
		s.leave()
	}
	return nil
}

// enterNearby serves a reader whose own slot is taken, perhaps by itself. It
// returns nil if the reader must take the lock.
func (g *gate) enterNearby() *slot {
	for i, home := uint32(0), homeSlot(); i < slotTries; i++ {
		state := atomic.LoadUint32(&g.state)
		if state&openBits == 0 {
			break
		}
		if s := g.announce(&slots[(home+i)%uint32(len(slots))], state); s != nil {
			count(&totals.FastReads)
			return s
		}
	}
	return nil
}

var openings uint32

// open lets readers skip the lock, until the next writer.
func (g *gate) open(lock sync.Locker) {
	number := atomic.AddUint32(&openings, 1)%(1<<(stateBits-2)-1) + 1
	lock.Lock()
	atomic.CompareAndSwapUint32(&g.state, 0, opened(number<<2))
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
	awaitReaders(g.tag(g.close()))
	g.reset()
}

// tryRevoke is revoke, but gives up where that would wait.
func (g *gate) tryRevoke() bool {
	state := g.close()
	if isAnnounced(g.tag(state)) {
		atomic.StoreUint32(&g.state, state)
		return false
	}
	g.reset()
	return true
}

func (g *gate) reset() {
	atomic.StoreUint32(&g.state, 0)
	count(&totals.Revocations)
	g.noteRevocation()
}
