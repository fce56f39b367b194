// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

//go:build !amd64 || !gc || race

package optilib

// Every section takes its lock: other CPUs have no RTM, and the race detector
// cannot see the order that transactions impose.
const useRTM = false

func xbegin() uint32  { return 0 }
func xend()           {}
func xtest() bool     { return false }
func xabortLocked()   {}
func xabortMismatch() {}
func pause()          {}
func procPin() int    { return 0 }
func procUnpin()      {}
