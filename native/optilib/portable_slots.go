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
	mutex uintptr // the address of the mutex being read, or 0

	// pin keeps that mutex alive. Otherwise a reader that panicked without
	// unlocking would block a new mutex that came to have the same address.
	pin unsafe.Pointer

	// untilSample counts down reads that took the lock. It is not atomic: a
	// lost update only delays a sample.
	untilSample int

	_ [128 - 3*unsafe.Sizeof(uintptr(0))]byte
}

const (
	slotBits  = 7
	slotTries = 8 // slots that a reader tries before it takes the lock

	yieldTime = 50 * time.Microsecond // how long a writer waits before it sleeps
	maxSleep  = time.Millisecond
)

// slots serves all mutexes. Its size bounds a writer's work on any machine.
var slots [1 << slotBits]slot

// hash spreads x over the top bits of the result (Fibonacci hashing).
func hash(x uintptr) uint32 { return uint32(x) * 0x9E3779B1 }

// homeSlot picks a slot by the goroutine's stack, which is at least 2 KiB long.
// It is only a hint: stacks move, and goroutines may share a slot.
func homeSlot() uint32 {
	var onStack byte
	return hash(uintptr(unsafe.Pointer(&onStack))>>11) >> (32 - slotBits)
}

var lastSlot uint32

// nextSlot deals slots in turn. The race detector would take two readers that
// use one slot, one after the other, to be synchronised.
//
//go:norace
func nextSlot() uint32 {
	lastSlot++
	return lastSlot
}

// hasReaders reports whether any slot announces the mutex.
func hasReaders(mutex uintptr) bool {
	for i := range slots {
		if atomic.LoadUintptr(&slots[i].mutex) == mutex {
			return true
		}
	}
	return false
}

// awaitReaders returns when each slot has been seen not to announce the mutex.
func awaitReaders(mutex uintptr) {
	for i := range slots {
		if atomic.LoadUintptr(&slots[i].mutex) == mutex {
			slots[i].await(mutex)
		}
	}
}

// await spins for a reader that is running, yields to one that is descheduled,
// and sleeps for one that is blocked. Readers wake no one: that keeps them fast.
func (s *slot) await(mutex uintptr) {
	for spins := 0; spins < 500; spins++ {
		if atomic.LoadUintptr(&s.mutex) != mutex {
			return
		}
	}
	// Going by the clock also keeps a writer from sleeping under
	// testing/synctest, where the goroutines it blocks would stop time.
	for start := time.Now(); atomic.LoadUintptr(&s.mutex) == mutex; {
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
