package optilib

import (
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"testing"
)

// These tests give Go a reason to switch goroutines in the middle of a section.

// A stage has one free P. Whoever runs there when a section stops sees its ledger.
type stage struct {
	mutex *sync.Mutex
	data  ledger
	moves int
}

func newStage(t *testing.T) *stage {
	needRTM(t)
	predicting = false // or the first abort would end the attempts
	t.Cleanup(func() { predicting = true })
	var spinning atomic.Bool
	t.Cleanup(repeat(1, func() { spinning.Store(true) }))
	for !spinning.Load() {
	}
	return &stage{mutex: new(sync.Mutex)}
}

func (s *stage) move(midway func()) {
	var l OptiLock
	l.FastLock(s.mutex)
	s.data.write(midway)
	l.FastUnlock(s.mutex)
	s.moves++
}

// audit also counts it as torn if it finds itself in another goroutine's transaction.
func (s *stage) audit() {
	if xtest() {
		atomic.StoreInt32(&s.data.torn, 1)
	}
	s.mutex.Lock()
	s.data.read(nothing)
	s.mutex.Unlock()
}

// watched moves while an auditor is next in line for the P.
func (s *stage) watched(t *testing.T, midway func()) {
	audited := start(s.audit)
	s.move(midway)
	<-audited
	s.data.check(t, s.moves)
}

func mustHaveCommitted(t *testing.T) {
	t.Helper()
	if c := ReadCounters(); c.Commits == 0 {
		t.Errorf("no section committed: %+v", c)
	}
}

func TestNoSwitchOnAContendedInnerLock(t *testing.T) {
	s := newStage(t)
	var inner sync.Mutex
	useInner := func() { inner.Lock(); defer inner.Unlock() }
	for i := 0; i < 10; i++ {
		inner.Lock()
		audited := start(func() { inner.Unlock(); s.audit() })
		s.move(useInner)
		<-audited
		s.data.check(t, s.moves)
		s.move(useInner) // the inner lock is free now
	}
	mustHaveCommitted(t)
}

func TestNoSwitchOnAYieldOrAChannel(t *testing.T) {
	s := newStage(t)
	for i := 0; i < 5; i++ {
		s.watched(t, runtime.Gosched)
		s.watched(t, func() { <-start(nothing) })
	}
}

// Under rtmemu -delay=30ms, each transaction starts with a request to yield pending.
func TestNoSwitchOnPreemption(t *testing.T) {
	s := newStage(t)
	for i := 0; i < 4; i++ {
		s.watched(t, func() { growStack(0) })
	}
	mustHaveCommitted(t)
}

var garbage []*int

// A section that allocates may start a collection, or owe work to one and wait.
func TestNoSwitchForTheCollector(t *testing.T) {
	s := newStage(t)
	defer debug.SetGCPercent(debug.SetGCPercent(1))
	allocate := func() {
		for i := 0; i < 64; i++ {
			garbage = make([]*int, 256)
		}
	}
	for i := 0; i < 4; i++ {
		collected := start(runtime.GC)
		runtime.Gosched()
		s.watched(t, allocate)
		<-collected
		s.watched(t, allocate)
		s.watched(t, runtime.GC)
		s.watched(t, nothing)
	}
	mustHaveCommitted(t)
}
