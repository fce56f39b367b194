package optilib

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// patienceOfTests is long because it only ever runs out when a test fails.
const patienceOfTests = 30 * time.Second

// start runs f in a goroutine, and closes the result when f returns.
func start(f func()) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		f()
	}()
	return done
}

func mustFinish(t *testing.T, done <-chan struct{}, what string) {
	t.Helper()
	select {
	case <-done:
	case <-time.After(patienceOfTests):
		t.Fatalf("%s is stuck", what)
	}
}

func mustBlock(t *testing.T, done <-chan struct{}, what string) {
	t.Helper()
	select {
	case <-done:
		t.Fatalf("exclusion broken: %s got in", what)
	case <-time.After(20 * time.Millisecond):
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patienceOfTests); !holds(); runtime.Gosched() {
		if time.Now().After(deadline) {
			t.Fatalf("never happened: %s", what)
		}
	}
}

// together runs n goroutines to their end.
func together(t *testing.T, n int, work func(worker int)) {
	t.Helper()
	var group sync.WaitGroup
	group.Add(n)
	for i := 0; i < n; i++ {
		go func(worker int) {
			defer group.Done()
			work(worker)
		}(i)
	}
	mustFinish(t, start(group.Wait), "a worker")
}

// repeat calls f over and over in n goroutines, until stop is called.
func repeat(n int, f func()) (stop func()) {
	var stopped int32
	var done []<-chan struct{}
	for i := 0; i < n; i++ {
		done = append(done, start(func() {
			for atomic.LoadInt32(&stopped) == 0 {
				f()
			}
		}))
	}
	return func() {
		atomic.StoreInt32(&stopped, 1)
		for _, d := range done {
			<-d
		}
	}
}

func useProcs(t testing.TB, n int) {
	before := runtime.GOMAXPROCS(n)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func useCounters(t testing.TB) {
	wasCounting, oldFastState := counting, fastState
	counting, fastState, *totals = true, ^uint32(open), Counters{}
	t.Cleanup(func() { counting, fastState = wasCounting, oldFastState })
}

// A ledger's two sides are equal, except in the middle of a write.
type ledger struct {
	debit, credit int
	torn          int32
}

func (l *ledger) write(midway func()) {
	l.debit++
	midway()
	l.credit++
}

func (l *ledger) read(midway func()) {
	debit := l.debit
	midway()
	if debit != l.credit {
		atomic.StoreInt32(&l.torn, 1)
	}
}

func (l *ledger) check(t *testing.T, writes int) {
	t.Helper()
	if l.torn != 0 || l.debit != writes || l.credit != writes {
		t.Fatalf("exclusion broken: %+v after %d writes", *l, writes)
	}
}

func nothing() {}

// growStack moves the stack of a new goroutine.
func growStack(depth int) byte {
	var frame [1024]byte
	if depth > 0 {
		frame[depth] = growStack(depth - 1)
	}
	return frame[1]
}
