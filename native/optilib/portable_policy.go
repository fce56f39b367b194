// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

// This file decides when a gate is wanted. It affects speed, never exclusion.

package optilib

import (
	"sync/atomic"
	"time"
)

const (
	readsPerSample = 64
	costFactor     = 12                     // closing gates may take one part in 12 of the time
	maxCost        = 2 * time.Microsecond   // the rest is a wait that sync would have too
	maxCredit      = 100 * time.Microsecond // lets a few writes come close together
	pauseLength    = time.Millisecond       // after an overspend, no new gate is wanted
)

var (
	lastReaders          [1024]atomic.Uint32 // by the gate's address, as of the last sample
	paidUntil, idleUntil atomic.Int64        // times, for all mutexes together
	programStart         = time.Now()
)

func now() time.Duration { return time.Since(programStart) }

func (g *gate) lastReader() *atomic.Uint32 { return &lastReaders[hash(g.address())>>22] }

// goroutineOf drops the bits that differ within the smallest stack.
func goroutineOf(reader uintptr) uint32 { return uint32(reader >> 11) }

// noteReader counts a read at a closed gate by another goroutine than the last
// one sampled. Readers that take turns move the lock between cores.
func (g *gate) noteReader(reader uintptr) {
	if !eliding || raceEnabled || slots[homeSlot(reader)].reads.Add(1)%readsPerSample != 0 {
		return
	}
	if g.lastReader().Swap(goroutineOf(reader)) == 0 || now() < time.Duration(idleUntil.Load()) {
		return
	}
	for i := range slots {
		if slots[i].gate.Load() == g.address() {
			return // maybe a reader that never unlocked an earlier mutex at this address
		}
	}
	g.wanted().Store(minusZero)
}

// noteRevocation gives up on the gate if writers spend too much time on gates.
func (g *gate) noteRevocation(start time.Duration) {
	end := now()
	cost, paid := end-start, time.Duration(paidUntil.Load())
	if cost > maxCost {
		cost = maxCost
	}
	if paid < end-maxCredit {
		paid = end - maxCredit
	}
	if paid += costFactor * cost; paid > end {
		g.wanted().Store(0)
		idleUntil.Store(int64(end + pauseLength))
	} else {
		paidUntil.Store(int64(paid))
	}
}
