// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// A slot is where an elided reader announces itself. It fills two cache lines,
// because CPUs fetch them in pairs.
type slot struct {
	tag   uint64 // 0, or the reader's gate; a writer clears the open bits to be woken
	pacer pacer
	_     [slotSize - 8 - unsafe.Sizeof(pacer{})]byte
}

const (
	slotSize  = 128
	slotBits  = 8
	slotTries = 8 // slots that a reader tries before it takes the lock

	spinLimit = 2000                 // looks at a slot before a writer yields
	yieldTime = 5 * time.Microsecond // time spent yielding before it sleeps
	alarmTime = 2 * time.Millisecond // the longest that it sleeps at once
)

// slots serves all mutexes. Its size bounds a writer's work on any machine.
var slots [1 << slotBits]slot

// homeSlot picks a slot by the address of the caller's frame. That is only a
// hint: stacks move, and two goroutines may get the same slot.
func homeSlot() uint32 {
	var onStack [0]byte
	return hash(uintptr(unsafe.Pointer(&onStack))) >> (32 - slotBits)
}

func (s *slot) claim(tag uint64) bool { return atomic.CompareAndSwapUint64(&s.tag, 0, tag) }

// release frees the slot, and wakes the writer that sleeps on it, if any.
func (s *slot) release() {
	switch tag := atomic.SwapUint64(&s.tag, 0); {
	case tag == 0:
		panic("optilib: unlock of a section that has already ended")
	case tag&openBits == 0:
		wakeWriters()
	}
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

// await spins for a reader that is running, then yields, then sleeps.
func (s *slot) await(tag uint64) {
	for spins := 0; spins < spinLimit; spins++ {
		if atomic.LoadUint64(&s.tag) != tag {
			return
		}
	}
	// Under testing/synctest the clock stands still, so a writer only yields.
	// It must: nothing outside its bubble may wake it.
	for start := now(); now()-start < yieldTime; runtime.Gosched() {
		if atomic.LoadUint64(&s.tag) != tag {
			return
		}
	}
	sleepers.L.Lock()
	awaited := tag &^ openBits
	atomic.CompareAndSwapUint64(&s.tag, tag, awaited)
	for atomic.LoadUint64(&s.tag) == awaited {
		alarm.Reset(alarmTime)
		sleepers.Wait()
	}
	sleepers.L.Unlock()
}

var (
	sleepers = sync.NewCond(new(sync.Mutex))

	// alarm wakes a writer whose reader did not: see leave on amd64.
	alarm = func() *time.Timer {
		timer := time.AfterFunc(time.Hour, wakeWriters)
		timer.Stop()
		return timer
	}()
)

func wakeWriters() {
	sleepers.L.Lock()
	sleepers.Broadcast()
	sleepers.L.Unlock()
}
