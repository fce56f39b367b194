// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

// Package optilib elides locks: it lets critical sections that do not conflict
// run at the same time, without writing to the mutex that guards them.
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
const Version = 1

var (
	eliding  = setting("GOCC_ELISION", true)
	counting = setting("GOCC_COUNTERS", false)
)

// setting reads a switch from the environment. Any value that does not mean
// "on" means "off", so a misspelt attempt to stop elision still stops it.
func setting(name string, unset bool) bool {
	value, _ := syscall.Getenv(name)
	if value == "" {
		return unset
	}
	return value == "on" || value == "1" || value == "true"
}

// Counters holds totals for all mutexes since the program started.
type Counters struct {
	FastReads   uint64 // portable: read sections that left the lock alone
	Revocations uint64 // portable: writers that had to look for elided readers

	Commits        uint64 // htm: transactions that committed
	Fallbacks      uint64 // htm: sections that took the lock after aborting
	Declined       uint64 // htm: sections that took the lock on the perceptron's advice
	LockedAborts   uint64 // htm: the lock was held
	MismatchAborts uint64 // htm: the unlock named another mutex
	ConflictAborts uint64 // htm: another thread touched the same memory
	CapacityAborts uint64 // htm: the section did not fit in the cache
	OtherAborts    uint64 // htm: a system call, an interrupt or a fault
}

// totals is allocated because that aligns it for atomics on 32-bit CPUs.
var totals = new(Counters)

func count(counter *uint64) {
	if counting {
		atomic.AddUint64(counter, 1)
	}
}

// ReadCounters returns the totals, which stay zero unless GOCC_COUNTERS is on.
func ReadCounters() Counters {
	return Counters{
		FastReads:      atomic.LoadUint64(&totals.FastReads),
		Revocations:    atomic.LoadUint64(&totals.Revocations),
		Commits:        atomic.LoadUint64(&totals.Commits),
		Fallbacks:      atomic.LoadUint64(&totals.Fallbacks),
		Declined:       atomic.LoadUint64(&totals.Declined),
		LockedAborts:   atomic.LoadUint64(&totals.LockedAborts),
		MismatchAborts: atomic.LoadUint64(&totals.MismatchAborts),
		ConflictAborts: atomic.LoadUint64(&totals.ConflictAborts),
		CapacityAborts: atomic.LoadUint64(&totals.CapacityAborts),
		OtherAborts:    atomic.LoadUint64(&totals.OtherAborts),
	}
}

// inlined calls f. Go 1.24 and later inline a function of the form
// inlined(func() {...}) into its callers even if it is long. That matters here,
// because one call costs as much as a lock that nobody else wants.
func inlined(f func()) { f() }

// hash spreads an address over the top bits of the result (Fibonacci hashing).
func hash(address uintptr) uint32 { return uint32(address) * 0x9E3779B1 }
