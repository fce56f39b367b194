// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"runtime"
	"sync/atomic"
	"time"
	"unsafe"
)

// A slot is where an elided reader announces itself. It fills two cache lines,
// because CPUs fetch them in pairs.
type slot struct {
	tag   uint64 // the gate that the reader came through, or 0
	pacer pacer
	_     [slotSize - 8 - unsafe.Sizeof(pacer{})]byte
}

const (
	slotSize  = 128
	slotBits  = 8
	slotTries = 8 // slots that a reader tries before it takes the lock

	spinLimit = 500                   // looks at a slot before a writer yields
	yieldTime = 50 * time.Microsecond // time spent yielding before it sleeps
	maxSleep  = time.Millisecond
)

// slots serves all mutexes. Its size bounds a writer's work on any machine.
var slots [1 << slotBits]slot

// hash spreads an address over the top bits of the result (Fibonacci hashing).
func hash(p unsafe.Pointer) uint32 { return uint32(uintptr(p)) * 0x9E3779B1 }

// homeSlot picks a slot by the address of the caller's frame. That is only a
// hint: stacks move, and two goroutines may get the same slot.
func homeSlot() uint32 {
	var onStack [0]byte
	return hash(unsafe.Pointer(&onStack)) >> (32 - slotBits)
}

func isAnnounced(tag uint64) bool {
	for i := range slots {
		if atomic.LoadUint64(&slots[i].tag) == tag {
			return true
		}
	}
	return false
}

// awaitReaders returns when it has seen each slot without the tag.
func awaitReaders(tag uint64) {
	for i := range slots {
		if atomic.LoadUint64(&slots[i].tag) == tag {
			slots[i].await(tag)
		}
	}
}

// await spins for a reader that is running, yields to one that is descheduled,
// and sleeps for one that is blocked. Readers wake no one: that keeps them fast.
func (s *slot) await(tag uint64) {
	for spins := 0; spins < spinLimit; spins++ {
		if atomic.LoadUint64(&s.tag) != tag {
			return
		}
	}
	// Going by the clock also keeps a writer from sleeping under
	// testing/synctest, where the goroutines that it blocks would stop time.
	for start := time.Now(); atomic.LoadUint64(&s.tag) == tag; {
		switch waited := time.Since(start); {
		case waited < yieldTime:
			runtime.Gosched()
		case waited < maxSleep:
			time.Sleep(waited)
		default:
			time.Sleep(maxSleep)
		}
	}
}
