// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync"
	"time"
	"unsafe"
)

// This file decides when a gate opens. It affects speed, never exclusion.
//
// Skipping the lock pays only if readers meet, so nothing is recorded until one
// finds the lock in use. The records are kept outside the mutex, which stays
// equal to its zero value until its gate opens.

const (
	samplesToOpen = 8
	sampleSpacing = 10 * time.Microsecond // what a pacer aims for
	maxSkip       = 1<<10 - 1

	firstPause = time.Millisecond // a shorter burst of contention opens nothing
	minPause   = 10 * time.Microsecond
	maxPause   = 10 * time.Millisecond
	worthwhile = 50 * time.Microsecond // an opening this long repays its revocation

	historyBits = 10
)

var programStart = time.Now()

// A pacer thins out the meetings of readers to a few samples. Goroutines that
// share a slot update it without synchronising: any value will do.
type pacer struct {
	skip, left int32
	last       time.Duration
}

// tick counts a meeting, and returns less than zero if a sample is due.
func (p *pacer) tick() int32 {
	if raceEnabled {
		return 0 // read-only sections overlap there without a gate
	}
	p.left--
	return p.left
}

func (p *pacer) restart(now time.Duration) {
	skip := p.skip / 2
	if now-p.last < sampleSpacing {
		skip = (p.skip*2 + 1) & maxSkip
	}
	p.skip, p.left, p.last = skip, skip, now
}

// A history is the recent past of one contended gate.
type history struct {
	mu      sync.Mutex
	gate    uintptr
	samples int
	since   time.Duration // when the gate last opened or closed
	pause   time.Duration // how long it stays closed
}

var histories [1 << historyBits]history

func (g *gate) history() *history {
	return &histories[hash(unsafe.Pointer(g))>>(32-historyBits)]
}

// sample records that a reader found the lock in use, and may open the gate.
func (g *gate) sample(p *pacer, lock sync.Locker) {
	if !eliding {
		p.left = 1<<31 - 1
		return
	}
	now := time.Since(programStart)
	p.restart(now)
	if g.history().addSample(uintptr(unsafe.Pointer(g)), now) {
		g.open(lock)
	}
}

// addSample reports whether the gate should open. Gates that share a history
// take each other's samples away, so the busiest gets it.
func (h *history) addSample(gate uintptr, now time.Duration) bool {
	if !h.mu.TryLock() {
		return false
	}
	defer h.mu.Unlock()
	switch {
	case h.gate != gate && h.samples > 0:
		h.samples--
	case h.gate != gate:
		h.gate, h.since, h.pause = gate, now, firstPause
	case h.samples < samplesToOpen:
		h.samples++
	case now-h.since >= h.pause:
		h.samples, h.since = 0, now
		return true
	}
	return false
}

func (g *gate) noteRevocation() {
	g.history().addRevocation(uintptr(unsafe.Pointer(g)), time.Since(programStart))
}

// addRevocation adapts the pause to the write rate.
func (h *history) addRevocation(gate uintptr, now time.Duration) {
	if !h.mu.TryLock() {
		return
	}
	defer h.mu.Unlock()
	if h.gate != gate {
		return
	}
	if now-h.since >= worthwhile {
		h.pause = h.pause/8 + minPause
	} else if h.pause *= 2; h.pause > maxPause {
		h.pause = maxPause
	}
	h.since = now
}
