// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

package optilib

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// What xbegin returns: started, or the causes of an abort.
const (
	started = ^uint32(0)

	abortExplicit = 1 << 0 // by xabort, whose code is in the top byte
	abortRetry    = 1 << 1 // another attempt may succeed
	abortConflict = 1 << 2
	abortCapacity = 1 << 3

	codeLocked   = 0xFF
	codeMismatch = 0xFE
)

const (
	maxAttempts = 5
	maxPauses   = 64 // before each attempt, while the lock is held
)

// A lock is a mutex and the way in which a section holds it.
type lock struct {
	mutex unsafe.Pointer
	mode  uintptr
}

const (
	exclusive = iota // a sync.Mutex
	reading          // a sync.RWMutex
	writing          // a sync.RWMutex
)

// key is unique, because a mutex that is locked is on the heap and is aligned.
func (k lock) key() uintptr { return uintptr(k.mutex) | k.mode }

// taken reports whether the section would have to wait for the lock. Inside a
// transaction it also subscribes: whoever takes the lock later causes an abort.
func (k lock) taken() bool {
	if k.mode == exclusive {
		return atomic.LoadInt32(lockWord((*sync.Mutex)(k.mutex))) != 0
	}
	m := (*sync.RWMutex)(k.mutex)
	readers := atomic.LoadInt32(readersWord(m))
	if k.mode == reading {
		return readers < 0
	}
	return readers != 0 || atomic.LoadInt32(writersWord(m)) != 0
}

// startTransaction also pins the goroutine to its thread. Go switches goroutines
// without a system call, so others would run inside the transaction and see the
// section half done. A pinned goroutine is not preempted and does not help the
// collector. If it blocks, yields or panics, Go starts to print a fatal error, and
// that system call aborts the transaction, which undoes the pin and the error.
//
// Nothing may come between the two calls: any other call can be preempted.
func startTransaction() (status uint32) {
	if status = xbegin(); status == started {
		procPin()
	}
	return status
}

func endTransaction() {
	xend()
	procUnpin()
}

// acquire starts a transaction, or else takes the lock.
func (l *OptiLock) acquire(k lock) {
	switch {
	case l.begin(k):
	case k.mode == exclusive:
		(*sync.Mutex)(k.mutex).Lock()
	case k.mode == reading:
		(*sync.RWMutex)(k.mutex).RLock()
	default:
		(*sync.RWMutex)(k.mutex).Lock()
	}
}

// begin starts a transaction, or returns false if the caller must take the lock.
// An abort undoes all that came after startTransaction, which then returns once more.
func (l *OptiLock) begin(k lock) bool {
	if xtest() {
		// Transactions nest, and any abort goes back to the outermost. That
		// one has made the decision, so this one only subscribes.
		if l.elided != 0 {
			xabortMismatch() // l cannot stand for two locks
		}
		startTransaction()
		l.subscribe(k)
		return true
	}
	p := predictionFor(l, k)
	if !p.favoursTransaction() {
		return false
	}
	for attempt := 0; attempt < maxAttempts; attempt++ {
		for i := 0; i < maxPauses && k.taken(); i++ {
			pause()
		}
		status := startTransaction()
		if status == started {
			l.subscribe(k)
			return true
		}
		if !noteAbort(status) {
			break
		}
	}
	p.penalise()
	count(&totals.Fallbacks)
	return false
}

func (l *OptiLock) subscribe(k lock) {
	if k.taken() {
		xabortLocked()
	}
	l.elided = k.key()
}

// commit ends the transaction. If the unlock names another lock, as in
// hand-over-hand locking, it aborts, and the section runs again under its lock.
func (l *OptiLock) commit(k lock) {
	if l.elided != k.key() {
		xabortMismatch()
	}
	l.elided = 0
	endTransaction()
	if !xtest() {
		predictionFor(l, k).reward()
		count(&totals.Commits)
	}
}

// noteAbort reports whether another attempt is worth making.
func noteAbort(status uint32) bool {
	switch explicit := status&abortExplicit != 0; {
	case explicit && status>>24 == codeLocked:
		count(&totals.LockedAborts)
		return true
	case explicit && status>>24 == codeMismatch:
		count(&totals.MismatchAborts)
		return false
	case status&abortCapacity != 0:
		count(&totals.CapacityAborts)
		return false
	case status&abortConflict != 0:
		count(&totals.ConflictAborts)
	default:
		count(&totals.OtherAborts)
		checkProcs() // interrupts come often enough to notice a change soon
	}
	return status&abortRetry != 0
}
