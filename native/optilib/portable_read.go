// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import (
	"sync"
	"sync/atomic"
	"unsafe"
)

// A Token ties the end of an elided section to its start.
type Token struct {
	place *uint64 // the reader's slot or seat, or tookLock
}

// tookLock points at a slot that nobody takes.
var tookLock = &new(slot).tag

// A fallback is the lock that a reader takes when it cannot skip it.
type fallback interface {
	Lock()
	TryLock() bool
	Unlock()
}

// patience is how often a reader looks at a closed gate before it takes the lock.
const patience = 2000

// seatsWork is false under the race detector, which cannot see the order that
// the lock word gives.
var seatsWork = eliding && knownLayout && !raceEnabled

// noSeats is a state that no gate has.
const noSeats = ^uint32(0)

// seatState is the state in which the fast path takes the seat.
var seatState = func() uint32 {
	if seatsWork && !counting {
		return 0
	}
	return noSeats
}()

// gated is how a Mutex and an RWMutex both begin.
type gated struct {
	gate    gate
	writers sync.Mutex
}

func (g *gate) lockWord() *int32 { return lockWord(&(*gated)(unsafe.Pointer(g)).writers) }

// enter begins a read section.
func (g *gate) enter(lock fallback) (t Token) {
	inlined(func() {
		if state := atomic.LoadUint32(&g.state); state == seatState {
			if atomic.SwapUint64(g.seat(), seated) == 0 {
				if t.place = g.seat(); atomic.LoadInt32(g.lockWord())&held == 0 {
					return
				}
			}
		} else if state&open != 0 {
			if place := &slots[homeSlot()].tag; atomic.CompareAndSwapUint64(place, 0, g.tag(state)) {
				if t.place = place; atomic.LoadUint32(&g.state) == state {
					return
				}
			}
		}
		t = g.enterSlowly(t.place, lock)
	})
	return t
}

// enterSlowly serves a reader that met another goroutine or a section of its own,
// and every reader while counters are on. It first backs out of tried, if any.
func (g *gate) enterSlowly(tried *uint64, lock fallback) Token {
	if tried != nil {
		release(tried)
	}
	var place *uint64
	if g.inUse() {
		place = g.findSlot(lock)
	} else if place = g.countedSeat(); place == nil {
		g.noteMeeting()
	}
	if place == nil {
		lock.Lock()
		return Token{tookLock}
	}
	count(&totals.FastReads)
	return Token{place}
}

// countedSeat stands in for the fast path while counters are on.
func (g *gate) countedSeat() *uint64 {
	if counting && seatsWork && atomic.SwapUint64(g.seat(), seated) == 0 {
		if atomic.LoadInt32(g.lockWord())&held == 0 {
			return g.seat()
		}
		release(g.seat())
	}
	return nil
}

// backOff is for a reader that met another where sync would have made it spin.
// That pause is what lets the other run on with the mutex in its own cache.
func backOff() {
	const loads = 5000 // about as long as sync spins before it sleeps
	for i := 0; seatsWork && i < loads; i++ {
		atomic.LoadUint64(tookLock)
	}
}

// exitSlowly ends any section. lock is what a reader without a place holds.
func (t Token) exitSlowly(lock sync.Locker) {
	if t.place == tookLock {
		lock.Unlock()
	} else {
		release(t.place)
	}
}

// findSlot tries the slots near the reader's own, and sits out a brief writer.
func (g *gate) findSlot(lock fallback) *uint64 {
	home := homeSlot()
	for looks, tries := 0, uint32(0); looks < patience && tries < slotTries; looks++ {
		switch state := atomic.LoadUint32(&g.state); {
		case state == 0:
			return nil
		case state == ajar:
			g.tryOpen(lock)
		case state&openBits != 0:
			place := &slots[(home+tries)%uint32(len(slots))].tag
			if atomic.CompareAndSwapUint64(place, 0, g.tag(state)) {
				if atomic.LoadUint32(&g.state) == state {
					return place
				}
				release(place)
			}
			tries++
		}
	}
	return nil
}

var openings uint32

// tryOpen lets readers use slots until the next writer, unless there is one now.
func (g *gate) tryOpen(lock fallback) {
	if !lock.TryLock() {
		return
	}
	const perNumber = openBits + 1
	number := 1 + atomic.AddUint32(&openings, 1)%(ajar/perNumber-1)
	atomic.CompareAndSwapUint32(&g.state, ajar, opened(number*perNumber))
	lock.Unlock()
}
