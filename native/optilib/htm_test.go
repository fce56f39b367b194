package optilib

import (
	"flag"
	"fmt"
	"math/rand"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"
)

var (
	expectRTM    = flag.Bool("rtm", false, "fail, rather than skip, where transactions do not work")
	expectAborts = flag.Bool("injected", false, "expect the conflict and capacity aborts that rtmemu injects")
)

// A hold is one way to hold a mutex, both elided and ordinary.
type hold struct {
	name         string
	enter, leave func(*OptiLock)
	ordinary     sync.Locker
	lock         lock
}

// newHolds returns a new Mutex, and the two ways to hold a new RWMutex.
func newHolds() (mutex, reader, writer hold) {
	m, rw := new(sync.Mutex), new(sync.RWMutex)
	mutex = hold{"Lock", func(l *OptiLock) { l.FastLock(m) }, func(l *OptiLock) { l.FastUnlock(m) }, m, lock{unsafe.Pointer(m), exclusive}}
	reader = hold{"RLock", func(l *OptiLock) { l.FastRLock(rw) }, func(l *OptiLock) { l.FastRUnlock(rw) }, rw.RLocker(), lock{unsafe.Pointer(rw), reading}}
	writer = hold{"WLock", func(l *OptiLock) { l.FastWLock(rw) }, func(l *OptiLock) { l.FastWUnlock(rw) }, rw, lock{unsafe.Pointer(rw), writing}}
	return mutex, reader, writer
}

func (s hold) elided(l *OptiLock, f func()) {
	s.enter(l)
	defer s.leave(l)
	f()
}

func (s hold) locked(f func()) {
	s.ordinary.Lock()
	defer s.ordinary.Unlock()
	f()
}

// transacts counts, and lets a section try a transaction where there is RTM.
func transacts(t *testing.T) {
	useProcs(t, 2)
	useCounters(t)
	forget()
}

func needRTM(t *testing.T) {
	if !HTMAvailable() && *expectRTM {
		t.Fatal("transactions do not work here")
	} else if !HTMAvailable() {
		t.Skip("needs RTM or rtmemu")
	}
	transacts(t)
}

func forget() {
	byMutex, byContext, *totals = [len(byMutex)]cell{}, [len(byContext)]cell{}, Counters{}
	checkProcs()
}

// someRun repeats run from a clean state until it is content with the counters.
// Any transaction may abort by chance, on an interrupt or a page fault.
func someRun(t *testing.T, run func(), content func(Counters) bool) {
	t.Helper()
	for attempt := 0; attempt < 200; attempt++ {
		forget()
		runtime.Gosched()
		if run(); content(ReadCounters()) {
			return
		}
	}
	t.Fatalf("no run went as expected; the last gave %+v", ReadCounters())
}

func committedOnce(c Counters) bool { return c == Counters{Commits: 1} }

func TestSectionCommitsWithoutTheLock(t *testing.T) {
	needRTM(t)
	m, r, w := newHolds()
	for _, s := range []hold{m, r, w} {
		var l OptiLock
		var inTransaction, tookLock bool
		someRun(t, func() {
			s.elided(&l, func() { inTransaction, tookLock = xtest(), s.lock.taken() || w.lock.taken() })
		}, committedOnce)
		if !inTransaction || tookLock || xtest() || l != (OptiLock{}) {
			t.Errorf("%s: in a transaction %v, took the lock %v", s.name, inTransaction, tookLock)
		}
	}
}

func TestElidedSectionWaitsForAnOrdinaryOne(t *testing.T) {
	transacts(t)
	m, r, w := newHolds()
	for _, pair := range [][2]hold{{m, m}, {w, w}, {w, r}, {r, w}} {
		holder, other := pair[0], pair[1]
		var done <-chan struct{}
		forget()
		holder.locked(func() {
			done = start(func() { other.elided(new(OptiLock), nothing) })
			if HTMAvailable() {
				eventually(t, "it commits or falls back", func() bool { c := ReadCounters(); return c.Commits+c.Fallbacks > 0 })
			}
			if ReadCounters().Commits > 0 {
				t.Fatalf("exclusion broken: %s committed beside %s", other.name, holder.name)
			}
			mustBlock(t, done, other.name+" beside "+holder.name)
		})
		mustFinish(t, done, other.name)
	}
	r.locked(func() { mustFinish(t, start(func() { r.elided(new(OptiLock), nothing) }), "a second reader") })
}

func TestHeldLockIsRetriedAFewTimes(t *testing.T) {
	needRTM(t)
	m, _, _ := newHolds()
	someRun(t, func() {
		m.locked(func() {
			if new(OptiLock).begin(m.lock) {
				endTransaction()
				t.Fatal("exclusion broken: began beside the holder")
			}
		})
	}, func(c Counters) bool { return c == Counters{LockedAborts: maxAttempts, Fallbacks: 1} })
}

func TestNestedSectionsCommitAsOne(t *testing.T) {
	needRTM(t)
	m, r, _ := newHolds()
	var outer, inner OptiLock
	someRun(t, func() { m.elided(&outer, func() { r.elided(&inner, nothing) }) }, committedOnce)
	someRun(t, func() { m.elided(&outer, func() { r.locked(nothing) }) }, committedOnce)
	someRun(t, func() { m.locked(func() { r.elided(&inner, nothing) }) }, committedOnce)
	someRun(t, func() { m.enter(&outer); r.enter(&inner); m.leave(&outer); r.leave(&inner) }, committedOnce)
}

func TestNestedSectionWaitsForItsOwnLock(t *testing.T) {
	transacts(t)
	m, r, w := newHolds()
	var done <-chan struct{}
	w.locked(func() {
		done = start(func() { m.elided(new(OptiLock), func() { r.elided(new(OptiLock), nothing) }) })
		mustBlock(t, done, "the inner section")
	})
	mustFinish(t, done, "the inner section")
}

func TestDeepNestingFallsBack(t *testing.T) {
	transacts(t)
	mutexes, runs := make([]sync.Mutex, 12), 0
	var nest func(depth int)
	nest = func(depth int) {
		if depth == len(mutexes) {
			runs++
			return
		}
		var l OptiLock
		l.FastLock(&mutexes[depth])
		nest(depth + 1)
		l.FastUnlock(&mutexes[depth])
	}
	if nest(0); runs != 1 {
		t.Errorf("ran %d times", runs)
	}
	for i := range mutexes {
		mustBeFree(t, &mutexes[i])
	}
}

func TestHandOverHandRunsUnderTheLocks(t *testing.T) {
	transacts(t)
	var a, b sync.Mutex
	var l OptiLock
	for _, first := range []func(){a.Lock, func() { l.FastLock(&a) }} {
		someRun(t, func() {
			first()
			l.FastLock(&b)
			l.FastUnlock(&a)
			if !a.TryLock() || b.TryLock() {
				t.Fatal("exclusion broken: the wrong mutex was released")
			}
			a.Unlock()
			l.FastUnlock(&b)
		}, func(c Counters) bool { return !HTMAvailable() || c.MismatchAborts > 0 && c.Commits == 0 })
	}
}

func TestDeferredFastUnlockAfterPanicFaultOrStackMove(t *testing.T) {
	transacts(t)
	var missing *int
	m, _, _ := newHolds()
	for _, trouble := range []func(){func() { panic("in a section") }, func() { *missing = 1 }, func() { growStack(200) }} {
		runs := 0
		forget()
		<-start(func() {
			defer func() { _ = recover() }()
			var l OptiLock
			mutex := m.ordinary.(*sync.Mutex)
			l.FastLock(mutex)
			defer l.FastUnlock(mutex)
			runs++
			trouble()
		})
		if runs != 1 || m.lock.taken() {
			t.Errorf("ran %d times; still locked: %v", runs, m.lock.taken())
		}
	}
}

func TestOptiLockAllocatesNothing(t *testing.T) {
	m, rw := new(sync.Mutex), new(sync.RWMutex)
	sections := func() {
		var l, deferred OptiLock
		deferred.FastLock(m)
		defer deferred.FastUnlock(m)
		l.FastRLock(rw)
		l.FastRUnlock(rw)
		l.FastWLock(rw)
		l.FastWUnlock(rw)
	}
	if n := testing.AllocsPerRun(20, sections); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestStressHTM(t *testing.T) {
	for _, procs := range []int{1, 2, 8} {
		t.Run(fmt.Sprint("procs=", procs), func(t *testing.T) {
			transacts(t)
			useProcs(t, procs)
			checkProcs()
			predicting = false // or most sections would soon take the lock
			defer func() { predicting = true }()
			m, r, w := newHolds()
			stressHolds(t, m, m)
			stressHolds(t, r, w)
			c := ReadCounters()
			if procs > 1 && (*expectRTM && c.Commits == 0 || *expectAborts && (c.ConflictAborts == 0 || c.CapacityAborts == 0)) {
				t.Errorf("the test missed a path: %+v", c)
			}
		})
	}
}

func stressHolds(t *testing.T, reader, writer hold) {
	sections := 5000
	if testing.Short() {
		sections = 50
	}
	var data ledger
	var writes int32
	together(t, 4, func(worker int) {
		random := rand.New(rand.NewSource(int64(worker)))
		var l OptiLock
		for i := 0; i < sections; i++ {
			switch random.Intn(8) {
			case 0:
				writer.locked(func() { data.write(runtime.Gosched) })
				atomic.AddInt32(&writes, 1)
			case 1:
				reader.locked(func() { data.read(runtime.Gosched) })
			case 2, 3, 4:
				writer.elided(&l, func() { data.write(nothing) })
				atomic.AddInt32(&writes, 1)
			default:
				reader.elided(&l, func() { data.read(nothing) })
			}
		}
	})
	data.check(t, int(writes))
}
