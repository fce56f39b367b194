// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// This file decides when a gate opens. It affects speed, never exclusion.
//
// Slots pay only if readers meet, so nothing is recorded until one finds the
// mutex in use. The records are kept outside the mutex, which stays equal to
// its zero value until its gate opens.

const (
	samplesToOpen = 8
	sampleSpacing = 10 * time.Microsecond // what a pacer aims for
	maxSkip       = 1<<10 - 1

	firstPause = 250 * time.Microsecond // a shorter burst of contention opens nothing
	minPause   = 20 * time.Microsecond
	maxPause   = 10 * time.Millisecond

	// A gate stays in use while revoking takes less than one part in costFactor
	// of the time. One write moves its credit by at most maxStep, so that a
	// descheduled goroutine decides nothing.
	costFactor = 12
	maxStep    = 50 * time.Microsecond
	maxCredit  = 4 * maxStep
	maxWrites  = 1000 // after so many, readers must show again that they meet

	historyBits = 10
)

var programStart = time.Now()

func now() time.Duration { return time.Since(programStart) }

// A pacer thins out the meetings of readers to a few samples. Goroutines that
// share a slot update it without synchronising: any value will do.
type pacer struct {
	skip, left int32
	last       time.Duration
}

func (p *pacer) restart(at time.Duration) {
	skip := p.skip / 2
	if at-p.last < sampleSpacing {
		skip = (p.skip*2 + 1) & maxSkip
	}
	p.skip, p.left, p.last = skip, skip, at
}

// A history is the recent past of one contended gate.
type history struct {
	mu      sync.Mutex
	gate    uintptr
	samples int
	writes  int           // since the gate came into use
	since   time.Duration // the last write, or when the gate came into use
	pause   time.Duration // how long it stays out of use
	credit  time.Duration // time in use, less the weighted cost of revoking
}

var histories [1 << historyBits]history

func (g *gate) history() *history {
	return &histories[hash(uintptr(unsafe.Pointer(g)))>>(32-historyBits)]
}

// noteMeeting records that a reader met another goroutine at the mutex.
func (g *gate) noteMeeting() {
	if raceEnabled || !eliding {
		return // under the race detector, sections overlap without a gate
	}
	p := &slots[homeSlot()].pacer
	if p.left--; p.left < 0 {
		g.sample(p)
	}
}

// sample may leave the gate ajar. That needs no lock, because it lets nobody in.
func (g *gate) sample(p *pacer) {
	at := now()
	p.restart(at)
	if g.history().addSample(uintptr(unsafe.Pointer(g)), at) {
		atomic.CompareAndSwapUint32(&g.state, 0, ajar)
	}
}

// addSample reports whether the gate should open. Gates that share a history
// take each other's samples away, so the busiest gets it.
func (h *history) addSample(gate uintptr, at time.Duration) bool {
	if !h.mu.TryLock() {
		return false
	}
	defer h.mu.Unlock()
	switch {
	case h.gate != gate && h.samples > 0:
		h.samples--
	case h.gate != gate:
		h.gate, h.since, h.pause = gate, at, firstPause
	case h.samples < samplesToOpen:
		h.samples++
	case at-h.since >= h.pause:
		h.samples, h.writes, h.since, h.credit = 0, 0, at, minPause
		return true
	}
	return false
}

// stateAfterWrite chooses between ajar and 0 for a revocation begun at start.
func (g *gate) stateAfterWrite(start time.Duration) uint32 {
	if g.history().addWrite(uintptr(unsafe.Pointer(g)), start, now()) {
		return ajar
	}
	return 0
}

// addWrite reports whether the gate is still worth its revocations.
func (h *history) addWrite(gate uintptr, start, end time.Duration) bool {
	if !h.mu.TryLock() {
		return false
	}
	defer h.mu.Unlock()
	if h.gate != gate {
		return false
	}
	h.credit += atMost(maxStep, start-h.since) - atMost(maxStep, costFactor*(end-start))
	h.since = end
	h.writes++
	if h.credit >= maxCredit {
		h.credit, h.pause = maxCredit, minPause
	}
	if h.credit > 0 {
		return h.writes < maxWrites
	}
	h.pause = atMost(maxPause, 2*h.pause)
	return false
}

func atMost(limit, d time.Duration) time.Duration {
	if d > limit {
		return limit
	}
	return d
}
