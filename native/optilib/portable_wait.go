// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// This file is how a writer waits for an elided reader.

const (
	spinLimit = 2000                 // looks before it yields
	yieldTime = 5 * time.Microsecond // time spent yielding before it sleeps
	alarmTime = 2 * time.Millisecond // the longest that it sleeps at once
)

// gone reports whether a slot or seat no longer holds the tag, marked or not.
func gone(place *uint64, tag uint64) bool {
	return atomic.LoadUint64(place)&^openBits != tag&^openBits
}

// goneSoon spins for a reader that is running, then yields to one that is not.
// It returns false when the writer had better sleep.
func goneSoon(place *uint64, tag uint64) bool {
	for spins := 0; spins < spinLimit; spins++ {
		if gone(place, tag) {
			return true
		}
	}
	// Under testing/synctest the clock stands still, so a writer only yields.
	// It must: nothing outside its bubble may wake it.
	for start := now(); now()-start < yieldTime; runtime.Gosched() {
		if gone(place, tag) {
			return true
		}
	}
	return false
}

// sleepUntilGone marks the tag by clearing its open bits, which asks the reader
// to call wakeWriters.
func sleepUntilGone(place *uint64, tag uint64) {
	sleepers.L.Lock()
	for atomic.CompareAndSwapUint64(place, tag, tag&^openBits) || !gone(place, tag) {
		alarm.Reset(alarmTime)
		sleepers.Wait()
	}
	sleepers.L.Unlock()
}

// release frees a slot or seat, and wakes the writer that sleeps on it, if any.
func release(place *uint64) {
	switch tag := atomic.SwapUint64(place, 0); {
	case tag == 0:
		panic("optilib: unlock of a section that has already ended")
	case tag&openBits == 0:
		wakeWriters()
	}
}

var (
	sleepers = sync.NewCond(new(sync.Mutex))

	// alarm wakes a writer whose mark was overwritten: by a late try for the
	// seat, or as in portable_leave_tso.go.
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
