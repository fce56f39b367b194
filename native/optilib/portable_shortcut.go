// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A writer takes a free sync.RWMutex by the two steps that its TryLock is made
// of. Unlike its methods they are inlined, and the call that this saves pays for
// the writer's look at the gate. All waiting and unlocking is left to sync.

func excludeWriters(m *sync.RWMutex) bool {
	return atomic.CompareAndSwapInt32(writersWord(m), 0, held)
}

func excludeReaders(m *sync.RWMutex) bool {
	const writerIsIn = -1 << 30
	return atomic.CompareAndSwapInt32(readersWord(m), 0, writerIsIn)
}

// admitWriters undoes excludeWriters, and wakes a writer that came meanwhile.
func admitWriters(m *sync.RWMutex) { (*sync.Mutex)(unsafe.Pointer(m)).Unlock() }

// shortcutWorks is true if those steps leave a lock, byte for byte, as this Go's
// own methods do. Like seats, they are hidden from the race detector.
var shortcutWorks = seatsWork && func() bool {
	var ours, theirs sync.RWMutex
	type bytes [unsafe.Sizeof(ours)]byte
	same := func() bool { return *(*bytes)(unsafe.Pointer(&ours)) == *(*bytes)(unsafe.Pointer(&theirs)) }
	if !excludeWriters(&ours) || ours.TryLock() {
		return false
	}
	admitWriters(&ours)
	return same() && theirs.TryLock() && excludeWriters(&ours) && excludeReaders(&ours) && same()
}()
