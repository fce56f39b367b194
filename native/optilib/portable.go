// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

// Contract. Mutex and RWMutex wrap sync's locks, and keep their methods and
// rules. A section begun by ElidedRLock or ReadOnlyLock may overlap other such
// sections and readers, but never one under Lock, and it sees all earlier writes.
//
// Algorithm: BRAVO (Dice and Kogan, USENIX ATC 2019). Each mutex has a gate.
//
//   - While the gate is closed, a reader takes the sync lock.
//   - While it is open, a reader puts the gate's tag in a slot of a table that
//     all mutexes share, then checks that the gate is still open.
//   - A writer takes the sync lock, closes the gate, then waits until no slot has the tag.
//   - Only a goroutine that holds the sync lock opens a gate.
//
// Reader and writer each store, then load what the other stores. Go's atomics are
// sequentially consistent, so the reader backs out or the writer waits.

package optilib

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// A Mutex is a sync.Mutex whose read-only sections can run at the same time.
type Mutex struct {
	mu   plainMutex
	gate gate
}

// Lock locks m. It waits for read-only sections as for any other.
func (m *Mutex) Lock() {
	inlined(func() {
		if m.mu.Lock(); m.gate.state().Load() != closed {
			m.gate.revoke(true)
		}
	})
}

// TryLock tries to lock m and reports whether it succeeded.
func (m *Mutex) TryLock() bool { return m.gate.tryLock(&m.mu) }

// Unlock undoes Lock or TryLock.
func (m *Mutex) Unlock() { m.mu.Unlock() }

// ReadOnlyLock is Lock for a section that writes nothing shared and does not synchronise.
func (m *Mutex) ReadOnlyLock() Token { return m.gate.enter((*plainReadOnlySide)(&m.mu)) }

// ReadOnlyUnlock ends the section whose ReadOnlyLock returned t.
func (m *Mutex) ReadOnlyUnlock(t Token) { t.exit((*plainReadOnlySide)(&m.mu)) }

// An RWMutex is a sync.RWMutex whose readers can leave the lock alone.
type RWMutex struct {
	mu   sync.RWMutex
	gate gate
}

// Lock locks m for writing. While it waits, it holds back new readers.
func (m *RWMutex) Lock() {
	inlined(func() {
		if m.gate.state().Load() == open {
			m.gate.state().CompareAndSwap(open, closing)
		}
		if m.mu.Lock(); m.gate.state().Load() != closed {
			m.gate.revoke(true)
		}
	})
}

// TryLock tries to lock m for writing and reports whether it succeeded.
func (m *RWMutex) TryLock() bool { return m.gate.tryLock(&m.mu) }

// Unlock undoes Lock or TryLock.
func (m *RWMutex) Unlock() { m.mu.Unlock() }

// RLock locks m for reading.
func (m *RWMutex) RLock() { inlined(func() { m.mu.RLock() }) }

// TryRLock tries to lock m for reading and reports whether it succeeded.
func (m *RWMutex) TryRLock() bool { return m.mu.TryRLock() }

// RUnlock undoes one RLock or TryRLock.
func (m *RWMutex) RUnlock() { inlined(func() { m.mu.RUnlock() }) }

// RLocker returns a Locker whose Lock and Unlock are RLock and RUnlock.
func (m *RWMutex) RLocker() sync.Locker { return m.mu.RLocker() }

// ElidedRLock is RLock for a hot section.
func (m *RWMutex) ElidedRLock() Token { return m.gate.enter((*readSide)(&m.mu)) }

// ElidedRUnlock ends the section whose ElidedRLock returned t.
func (m *RWMutex) ElidedRUnlock(t Token) { t.exit((*readSide)(&m.mu)) }

// ReadOnlyLock is Lock for a section that writes nothing shared and does not synchronise.
func (m *RWMutex) ReadOnlyLock() Token { return m.gate.enter((*readOnlySide)(&m.mu)) }

// ReadOnlyUnlock ends the section whose ReadOnlyLock returned t.
func (m *RWMutex) ReadOnlyUnlock(t Token) { t.exit((*readOnlySide)(&m.mu)) }

// A Token ties the end of an elided section to its start.
type Token struct{ slot *slot } // nil if the section took the lock

// A side is one way to hold a sync lock. Each keeps writers out.
type side interface {
	sync.Locker
	TryLock() bool
}

type readSide sync.RWMutex

func (m *readSide) Lock()         { (*sync.RWMutex)(m).RLock() }
func (m *readSide) TryLock() bool { return (*sync.RWMutex)(m).TryRLock() }
func (m *readSide) Unlock()       { (*sync.RWMutex)(m).RUnlock() }

// readOnlySide is the read side, unless elision is off.
type readOnlySide sync.RWMutex

func (m *readOnlySide) side() side {
	if eliding {
		return (*readSide)(m)
	}
	return (*sync.RWMutex)(m)
}

func (m *readOnlySide) Lock()         { m.side().Lock() }
func (m *readOnlySide) TryLock() bool { return m.side().TryLock() }
func (m *readOnlySide) Unlock()       { m.side().Unlock() }

// A gate is two words, used only by atomics. They are declared as floats and rest
// at 0 or -0, so that an idle mutex equals its zero value for == and DeepEqual.
type gate [2]float32

const (
	minusZero = 1 << 31

	closed  = 0         // no reader is in a slot, or the lock's holder waits for it
	open    = minusZero // readers may take slots
	closing = 1         // readers may be in slots, and a writer is on its way
)

func (g *gate) state() *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Pointer(&g[0])) }

// wanted is minusZero if readers should open the gate. It affects only speed.
func (g *gate) wanted() *atomic.Uint32 { return (*atomic.Uint32)(unsafe.Pointer(&g[1])) }

// tag is the gate's address plus 1. A mutex that can be locked never moves.
func (g *gate) tag() uintptr { return uintptr(unsafe.Pointer(g)) + 1 }

// enter and exit are the fast paths. Their shape is tuned to leave few jumps.
func (g *gate) enter(lock side) (t Token) {
	inlined(func() {
		var onStack [0]byte
		reader := uintptr(unsafe.Pointer(&onStack)) // tells goroutines apart, as a hint
		if g.state().Load() == open {
			if s := homeSlot(reader, 0); s.tag.CompareAndSwap(0, g.tag()) {
				if t.slot = s; g.state().Load() == fastState {
					return
				}
			}
		} else if g.lastReader().Load() == goroutineOf(reader) { // nothing to note
			lock.Lock()
			return
		}
		t.slot = g.enterSlowly(t.slot, reader, lock)
	})
	return t
}

func (t Token) exit(lock side) {
	inlined(func() {
		tag := uintptr(unsafe.Pointer(t.slot)) // 0 if nil
		if t.slot != nil {
			tag = t.slot.tag.Swap(0)
		}
		if tag&1 == 0 {
			if t.slot == nil {
				lock.Unlock()
			} else {
				wake(tag + 1)
			}
		}
	})
}

// enterSlowly backs out of the slot that was tried, if any, then tries those after
// it, and sits out a brief writer. It returns nil if it has taken the lock instead.
func (g *gate) enterSlowly(tried *slot, reader uintptr, lock side) *slot {
	if tried != nil {
		tried.leave()
	}
	for looks, tries := 0, uint32(0); looks < spinLimit && tries < slotTries; looks++ {
		if g.state().Load() == open {
			if s := homeSlot(reader, tries); s.tag.CompareAndSwap(0, g.tag()) {
				if g.state().Load() == open {
					count(&totals.FastReads)
					return s
				}
				s.leave()
			}
			tries++
		} else if g.wanted().Load() == 0 {
			g.noteReader(reader)
			break
		} else if g.state().Load() == closed && lock.TryLock() {
			g.state().CompareAndSwap(closed, open)
			lock.Unlock()
		}
	}
	lock.Lock()
	return nil
}

func (g *gate) tryLock(lock side) bool {
	if !lock.TryLock() {
		return false
	}
	ok := g.state().Load() == closed || g.revoke(false)
	if !ok {
		lock.Unlock()
	}
	return ok
}

// revoke closes the gate and reports whether its slots are empty. The caller holds the lock.
func (g *gate) revoke(wait bool) bool {
	start, before := now(), g.state().Swap(closed)
	for i := range slots[:slotCount] {
		if s := &slots[i]; s.tag.Load() == g.tag() {
			if !wait {
				g.state().Store(before)
				return false
			}
			s.await(g.tag())
		}
	}
	count(&totals.Revocations)
	g.noteRevocation(start)
	return true
}

// A slot holds one reader. It fills two cache lines, as CPUs fetch them in pairs.
type slot struct {
	tag   atomic.Uintptr // 0, or the tag of the reader's gate, less 1 if a writer sleeps
	reads atomic.Uint32  // see noteReader
	_     [124 - unsafe.Sizeof(uintptr(0))]byte
}

const (
	slotTries = 8    // slots that a reader tries before it takes the lock
	spinLimit = 2000 // looks that a goroutine takes before it sleeps
)

var (
	slots     [256]slot
	fastState = uint32(open)              // or none while counting, which the fast path leaves out
	slotCount = uint32(256)               // a power of 2; fewer make a writer's search shorter
	sleepers  = map[uintptr]*sync.Mutex{} // by tag; unlocking one wakes that gate's writer
	sleeping  sync.Mutex                  // guards sleepers
)

func init() {
	if counting {
		fastState = ^fastState
	}
	for slotCount > 64 && slotCount >= 32*uint32(runtime.NumCPU()) {
		slotCount /= 2
	}
}

// homeSlot spreads goroutines over the slots. Two may get the same one.
func homeSlot(reader uintptr, offset uint32) *slot {
	return &slots[uint8((hash(reader)>>24+offset)&(slotCount-1))]
}

func (s *slot) leave() {
	if tag := s.tag.Swap(0); tag&1 == 0 {
		wake(tag + 1)
	}
}

func wake(tag uintptr) {
	sleeping.Lock()
	defer sleeping.Unlock()
	if sleepers[tag] == nil {
		panic("optilib: unlock of a section that has already ended")
	}
	sleepers[tag].Unlock()
	delete(sleepers, tag)
}

// await returns once the reader has left.
func (s *slot) await(tag uintptr) {
	for looks := 0; looks < spinLimit; looks++ {
		if s.tag.Load() != tag {
			return
		}
	}
	wakeUp := new(sync.Mutex)
	sleeping.Lock()
	if s.tag.CompareAndSwap(tag, tag-1) {
		wakeUp.Lock()
		sleepers[tag] = wakeUp
	}
	sleeping.Unlock()
	wakeUp.Lock()
}

// The rest decides when a gate is wanted. It affects speed, never exclusion.

const (
	readsPerSample = 64
	minGap         = int64(3 * time.Microsecond)   // between closings of any gates, on average
	maxCredit      = int64(100 * time.Microsecond) // lets a few come closer together
	pauseLength    = int64(time.Millisecond)       // after too many, no more gates are wanted
)

var (
	lastReaders            [1024]atomic.Uint32 // by tag: who was reading at the last sample
	paidUntil, pausedUntil atomic.Int64
	programStart           = time.Now()
)

func now() int64                           { return int64(time.Since(programStart)) }
func goroutineOf(reader uintptr) uint32    { return uint32(reader >> 11) } // a stack has 2 KiB or more
func (g *gate) lastReader() *atomic.Uint32 { return &lastReaders[hash(g.tag())>>22] }

// noteReader counts a read at a closed gate, and asks for it to open after many. In
// a pause it notes the reader instead, whose reads are then spared the counting.
func (g *gate) noteReader(reader uintptr) {
	if !eliding || raceEnabled || homeSlot(reader, 0).reads.Add(1)%readsPerSample != 0 {
		return
	}
	if g.lastReader().Store(goroutineOf(reader)); now() < pausedUntil.Load() {
		return
	}
	for i := range slots[:slotCount] {
		if slots[i].tag.Load() == g.tag() {
			return // maybe a reader that never unlocked an earlier mutex at this address
		}
	}
	g.want()
}

func (g *gate) want() { g.wanted().Store(minusZero); g.lastReader().Store(0) }

// noteRevocation gives up on the gate if closings leave readers too little time.
func (g *gate) noteRevocation(start int64) {
	paid := paidUntil.Load()
	if paid < start-maxCredit {
		paid = start - maxCredit
	}
	if paid += minGap; paid > start {
		g.wanted().Store(0)
		pausedUntil.Store(start + pauseLength)
	} else {
		paidUntil.Store(paid + now() - start)
	}
}
