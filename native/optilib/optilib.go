// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

// Package optilib lets critical sections that do not conflict run at the same
// time, without writing to their mutex. They still exclude those that take it.
// The contract and the algorithm are at the top of portable.go or htm.go.
//
// Two environment variables are read when the program starts:
//
//	GOCC_ELISION=off   every section takes its original lock
//	GOCC_COUNTERS=on   ReadCounters reports what the package has done
package optilib

import (
	"sync/atomic"
	"syscall"
)

// Version identifies this copy of the runtime to gocc.
const Version = 2

var (
	eliding  = setting("GOCC_ELISION", true)
	counting = setting("GOCC_COUNTERS", false)
	totals   = new(Counters) // allocated, which aligns it for atomics on 32-bit CPUs
)

// setting reads a switch. A misspelt value means "off".
func setting(name string, unset bool) bool {
	value, _ := syscall.Getenv(name)
	return value == "" && unset || value == "on" || value == "1" || value == "true"
}

// Counters holds totals for all mutexes since the program started.
type Counters struct {
	FastReads      uint64 // portable: read sections that left the lock alone
	Revocations    uint64 // portable: writers that closed an open gate
	Commits        uint64 // htm: transactions that committed
	Fallbacks      uint64 // htm: sections that took the lock after aborting
	Declined       uint64 // htm: sections that took the lock without trying
	LockedAborts   uint64 // htm: the lock was held
	MismatchAborts uint64 // htm: the unlock named another mutex
	ConflictAborts uint64 // htm: another thread touched the same memory
	CapacityAborts uint64 // htm: the section did not fit in the cache
	OtherAborts    uint64 // htm: a system call, an interrupt, a fault or a goroutine switch
}

// ReadCounters returns the totals, which stay zero unless GOCC_COUNTERS is on.
func ReadCounters() Counters {
	load, t := atomic.LoadUint64, totals
	return Counters{
		load(&t.FastReads), load(&t.Revocations), load(&t.Commits), load(&t.Fallbacks), load(&t.Declined),
		load(&t.LockedAborts), load(&t.MismatchAborts), load(&t.ConflictAborts), load(&t.CapacityAborts), load(&t.OtherAborts),
	}
}

func count(counter *uint64) {
	if counting {
		atomic.AddUint64(counter, 1)
	}
}

// inlined calls f. Go 1.24 and later inline a function whose body is
// inlined(func() {...}) even if it is long. A call costs as much as a free lock.
func inlined(f func()) { f() }

// hash spreads an address over the top bits of the result (Fibonacci hashing).
func hash(address uintptr) uint32 { return uint32(address) * 0x9E3779B1 }
