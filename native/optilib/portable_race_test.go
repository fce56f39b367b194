//go:build race
// +build race

package optilib

// gateOf returns a dummy: under the race detector a Mutex needs no gate.
func gateOf(*Mutex) *gate { return new(gate) }
