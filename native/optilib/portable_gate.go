// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync/atomic"
	"unsafe"
)

// A gate lets the readers of a mutex skip its lock, in one of two ways.
//
// While readers seldom meet, one at a time takes the gate's seat, then looks at
// the lock. A writer takes the lock, then looks at the seat.
//
// When they meet often, the gate opens, as in BRAVO (Dice and Kogan, USENIX ATC
// 2019). A reader announces itself in a slot, then looks at the gate. A writer
// takes the lock, closes the gate, then looks at the slots. A gate opens only
// while the lock keeps writers out.
//
// Atomics are sequentially consistent, so either way at least one of the two
// sees the other. Then the reader backs out, or the writer waits.
//
// This file is the writer's side, and portable_read.go the reader's.
type gate struct {
	_ [0]uintptr // aligns it to a word

	// state is 0, ajar or seatAwaited when no reader is in a slot. Otherwise it
	// is the number of the opening, with one of the open bits until it closes.
	state uint32

	room [3]uint32 // for the seat
}

// seat is 0 while it is free. It is the aligned 8 bytes of room: aligning the
// gate instead could misalign the fields after a mutex on 32-bit CPUs.
func (g *gate) seat() *uint64 {
	if unsafe.Sizeof(g) == 4 && uintptr(unsafe.Pointer(g))%8 != 0 {
		return (*uint64)(unsafe.Pointer(&g.room[0]))
	}
	return (*uint64)(unsafe.Pointer(&g.room[1]))
}

const (
	open        = 1 << 0
	openCounted = 1 << 1 // open, but not to the fast path, which counts nothing
	openBits    = open | openCounted

	stateBits   = 16             // the rest of a tag holds the address
	ajar        = 1 << stateBits // the next reader opens the gate
	seatAwaited = 2 << stateBits // a writer waits for the seat

	seated = 1<<2 | open // the tag in a seat that is taken
)

// tag is what a reader announces after it has seen state. The address keeps a
// copy of the mutex independent; a mutex that is locked is on the heap, so it
// does not move. The opening's number keeps a reader that panicked without
// unlocking from blocking a later mutex at the same address.
func (g *gate) tag(state uint32) uint64 {
	return uint64(uintptr(unsafe.Pointer(g)))<<stateBits + uint64(state)
}

func opened(state uint32) uint32 {
	if counting {
		return state | openCounted
	}
	return state | open
}

func (g *gate) inUse() bool { return atomic.LoadUint32(&g.state) != 0 }

// traffic is zero if a writer that holds the lock has nothing more to do.
func (g *gate) traffic() uint64 {
	return uint64(atomic.LoadUint32(&g.state)) | atomic.LoadUint64(g.seat())
}

// close sends new readers to the lock, and returns the state that those in
// slots saw. A writer may call it before it has the lock.
func (g *gate) close() uint32 {
	state := atomic.LoadUint32(&g.state)
	atomic.CompareAndSwapUint32(&g.state, state, state&^openBits)
	return opened(state)
}

// revoke waits out the elided readers. The caller holds the lock.
func (g *gate) revoke() {
	if state := atomic.LoadUint32(&g.state); state != 0 {
		start := now()
		if state != ajar {
			awaitReaders(g.tag(g.close()))
			count(&totals.Revocations)
		}
		atomic.StoreUint32(&g.state, g.stateAfterWrite(start))
	}
	if !goneSoon(g.seat(), seated) {
		state := atomic.SwapUint32(&g.state, seatAwaited) // or readers would overwrite the mark
		sleepUntilGone(g.seat(), seated)
		atomic.StoreUint32(&g.state, state)
	}
}

// tryRevoke is revoke, but gives up where that would wait.
func (g *gate) tryRevoke() bool {
	if state := atomic.LoadUint32(&g.state); state != 0 {
		start := now()
		if state != ajar {
			if state = g.close(); isAnnounced(g.tag(state)) {
				atomic.StoreUint32(&g.state, state)
				return false
			}
			count(&totals.Revocations)
		}
		atomic.StoreUint32(&g.state, g.stateAfterWrite(start))
	}
	return atomic.LoadUint64(g.seat()) == 0
}
