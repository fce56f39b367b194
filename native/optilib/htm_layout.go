// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

package optilib

import (
	"sync"
	"unsafe"
)

// A transaction reads the state of sync's locks, and never writes it. None starts
// unless knownLayout is true.

// lockWord is zero while nobody holds m or waits for it.
func lockWord(m *sync.Mutex) *int32 { return (*int32)(unsafe.Pointer(m)) }

// writersWord is the lockWord of the Mutex that m's writers take first.
func writersWord(m *sync.RWMutex) *int32 { return (*int32)(unsafe.Pointer(m)) }

// held is the bit of those words that is set while the lock is held.
const held = 1

// readersWord counts the readers of m, and is negative while a writer holds the
// lock or waits for them.
func readersWord(m *sync.RWMutex) *int32 {
	const offset = 16 % unsafe.Sizeof(*m) // inside m, whatever its layout
	return (*int32)(unsafe.Pointer(uintptr(unsafe.Pointer(m)) + offset))
}

// knownLayout is true if this Go's locks behave as described above.
var knownLayout = func() bool {
	type words struct{ lock, writers, readers int32 }
	var m sync.Mutex
	var rw sync.RWMutex
	look := func() words { return words{*lockWord(&m), *writersWord(&rw), *readersWord(&rw)} }
	during := func(l sync.Locker) words {
		l.Lock()
		defer l.Unlock()
		return look()
	}
	writing := during(&rw)
	return writing.writers == held && writing.readers < 0 &&
		during(rw.RLocker()) == words{readers: 1} && during(&m) == words{lock: held} && look() == words{}
}()
