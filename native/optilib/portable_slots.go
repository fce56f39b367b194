// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync/atomic"
	"unsafe"
)

// A slot is where a reader announces itself at an open gate. It fills two cache lines,
// because CPUs fetch them in pairs.
type slot struct {
	tag   uint64 // 0, or the tag of the reader's gate
	pacer pacer
	_     [slotSize - 8 - unsafe.Sizeof(pacer{})]byte
}

const (
	slotSize  = 128
	slotBits  = 8
	slotTries = 8 // slots that a reader tries before it takes the lock
)

// slots serves all mutexes. Its size bounds a writer's work on any machine.
var slots [1 << slotBits]slot

// homeSlot picks a slot by the address of the caller's frame. That is only a
// hint: stacks move, and two goroutines may get the same slot.
func homeSlot() uint32 {
	var onStack [0]byte
	return hash(uintptr(unsafe.Pointer(&onStack))) >> (32 - slotBits)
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
		if atomic.LoadUint64(&slots[i].tag) == tag && !goneSoon(&slots[i].tag, tag) {
			sleepUntilGone(&slots[i].tag, tag)
		}
	}
}
