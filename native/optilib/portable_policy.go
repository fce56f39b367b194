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
	minGap         = 3 * time.Microsecond   // the least average time between closings, of all gates
	maxCost        = 10 * time.Microsecond  // of one closing; the rest is a wait that sync would have too
	maxCredit      = 100 * time.Microsecond // lets a few writes come close together
	pauseLength    = time.Millisecond       // after an overspend, no new gate is wanted
)

var (
	lastReaders          [1024]atomic.Uint32 // by the gate's address, as of the last sample
	paidUntil, idleUntil atomic.Int64        // times, for all mutexes together
	programStart         = time.Now()
)

func now() time.Duration { return time.Since(programStart) }

func (g *gate) lastReader() *atomic.Uint32 { return &lastReaders[hash(g.tag())>>22] }

// goroutineOf drops the bits that differ within the smallest stack.
func goroutineOf(reader uintptr) uint32 { return uint32(reader >> 11) }

// noteReader counts a read at a closed gate by another goroutine than the last
// one sampled. Readers that take turns move the lock between cores.
func (g *gate) noteReader(reader uintptr) {
	if !eliding || raceEnabled || homeSlot(reader, 0).reads.Add(1)%readsPerSample != 0 {
		return
	}
	if g.lastReader().Store(goroutineOf(reader)); now() < time.Duration(idleUntil.Load()) {
		return
	}
	for i := range slots[:slotCount] {
		if slots[i].tag.Load() == g.tag() {
			return // maybe a reader that never unlocked an earlier mutex at this address
		}
	}
	g.want()
}

func (g *gate) want() {
	g.wanted().Store(minusZero)
	g.lastReader().Store(0) // so that every reader finds out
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
	if paid += cost + minGap; paid > end {
		g.wanted().Store(0)
		idleUntil.Store(int64(end + pauseLength))
	} else {
		paidUntil.Store(int64(paid))
	}
}
