package optilib

import (
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"
)

// elide begins a section on m that surely has a slot.
func elide(t *testing.T, m *RWMutex) Token {
	t.Helper()
	m.gate.want()
	token := m.ElidedRLock()
	if token.slot == nil {
		t.Fatal("the reader got no slot")
	}
	return token
}

func mustBeFree(t *testing.T, m side) {
	t.Helper()
	if !m.TryLock() {
		t.Fatal("the mutex is not free")
	}
	m.Unlock()
}

func TestReadersAndWritersExcludeEachOther(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		for _, prepare := range []func(){nothing, s.gate.want} {
			var other <-chan struct{}
			prepare()
			s.read(func() {
				if s.TryLock() {
					t.Fatal("exclusion broken: TryLock succeeded beside a reader")
				}
				other = start(func() { s.write(nothing) })
				mustBlock(t, other, "a writer")
			})
			mustFinish(t, other, "the writer")
			s.write(func() {
				prepare()
				other = start(func() { s.read(nothing) })
				mustBlock(t, other, "a reader")
			})
			mustFinish(t, other, "the reader")
			mustBeFree(t, s)
		}
	})
}

func TestWaitingWriterHoldsBackNewReaders(t *testing.T) {
	for _, c := range []struct{ gateOpen, firstIsElided bool }{{true, true}, {true, false}, {false, true}, {false, false}} {
		var m RWMutex
		if c.gateOpen {
			m.gate.want()
		}
		token := m.ElidedRLock()
		leave := func() { m.ElidedRUnlock(token) }
		if !c.firstIsElided {
			leave()
			m.RLock()
			leave = m.RUnlock
		}
		written := false
		writer := start(func() { m.Lock(); written = true; m.Unlock() })
		eventually(t, "the writer waits", func() bool {
			return atomic.LoadInt32(readersWord(&m.mu)) < 0 && m.gate.state().Load() != open
		})
		if m.TryRLock() {
			t.Fatal("TryRLock passed a waiting writer")
		}
		reader := start(func() {
			defer m.ElidedRUnlock(m.ElidedRLock())
			if !written {
				t.Error("a reader passed a waiting writer")
			}
		})
		mustBlock(t, reader, "a new reader")
		leave()
		mustFinish(t, writer, "the writer")
		mustFinish(t, reader, "the reader")
	}
}

// Two writers sleep on one slot in turn. The first has been woken but has not run.
func TestEachSleepingWriterGetsItsOwnWakeUp(t *testing.T) {
	useProcs(t, 1)
	var writers []<-chan struct{}
	for _, m := range []*RWMutex{new(RWMutex), new(RWMutex)} {
		token := elide(t, m)
		writers = append(writers, start(m.Lock))
		eventually(t, "the writer sleeps", func() bool { return token.slot.tag.Load() == m.gate.tag()-1 })
		m.ElidedRUnlock(token)
	}
	for _, writer := range writers {
		mustFinish(t, writer, "a writer")
	}
}

func TestNobodyStarves(t *testing.T) {
	useProcs(t, 4)
	eachSubject(t, func(t *testing.T, s subject) {
		read := func() { s.gate.want(); s.read(runtime.Gosched) }
		write := func() { s.write(runtime.Gosched) }
		for _, roles := range [][2]func(){{read, write}, {write, read}} {
			crowd, loner := roles[0], roles[1]
			stop := repeat(6, crowd)
			together(t, 1, func(int) {
				for i := 0; i < 10; i++ {
					loner()
				}
			})
			stop()
		}
	})
}

func TestOrdinaryLocksCrossGoroutines(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		s.gate.want()
		s.read(nothing)
		s.Lock()
		<-start(s.Unlock)
		mustBeFree(t, s)
	})
	var m RWMutex
	m.RLock()
	<-start(m.RUnlock)
	mustBeFree(t, &m)
}

func TestCondAndRLocker(t *testing.T) {
	var m Mutex
	var rw RWMutex
	m.ReadOnlyUnlock(m.ReadOnlyLock())
	rw.ElidedRUnlock(elide(t, &rw))
	for _, sides := range [][2]sync.Locker{{&m, &m}, {&rw, &rw}, {rw.RLocker(), &rw}} {
		cond, writer, ready := sync.NewCond(sides[0]), sides[1], false
		cond.L.Lock()
		done := start(func() { writer.Lock(); ready = true; writer.Unlock(); cond.Signal() })
		for !ready {
			cond.Wait()
		}
		cond.L.Unlock()
		<-done
	}
}

func TestHasEveryMethodOfSync(t *testing.T) {
	for _, pair := range [][2]interface{}{{new(sync.Mutex), new(Mutex)}, {new(sync.RWMutex), new(RWMutex)}} {
		theirs, ours := reflect.ValueOf(pair[0]), reflect.ValueOf(pair[1])
		for i := 0; i < theirs.NumMethod(); i++ {
			name := theirs.Type().Method(i).Name
			if method := ours.MethodByName(name); !method.IsValid() || method.Type() != theirs.Method(i).Type() {
				t.Errorf("%v lacks %s", ours.Type(), name)
			}
		}
		if growth := ours.Elem().Type().Size() - theirs.Elem().Type().Size(); growth%8 != 0 || growth > 8 && !raceEnabled {
			t.Errorf("%v grows by %d bytes", ours.Type(), growth)
		}
	}
	if size := unsafe.Sizeof(slot{}); size != 128 {
		t.Errorf("a slot has %d bytes", size)
	}
}

func TestIdleMutexEqualsItsZeroValueInEveryState(t *testing.T) {
	m := new(RWMutex)
	for _, step := range []func(){
		m.gate.want,
		func() { m.ElidedRUnlock(elide(t, m)) },
		func() { token := elide(t, m); m.TryLock(); m.ElidedRUnlock(token) },
		func() { mustBeFree(t, m) },
	} {
		if step(); *m != (RWMutex{}) || !reflect.DeepEqual(m, new(RWMutex)) {
			t.Fatalf("got %+v", m)
		}
	}
}

func TestCopyIsIndependent(t *testing.T) {
	original, clone := new(RWMutex), new(RWMutex)
	original.ElidedRUnlock(elide(t, original))
	reflect.ValueOf(clone).Elem().Set(reflect.ValueOf(original).Elem()) // out of vet's sight

	inClone := elide(t, clone)
	if clone.TryLock() {
		t.Fatal("exclusion broken: the copy ignores its reader")
	}
	mustBeFree(t, original)
	inOriginal := elide(t, original)
	clone.ElidedRUnlock(inClone)
	mustBeFree(t, clone)
	original.ElidedRUnlock(inOriginal)
}

func TestNewMutexForgetsAReaderThatNeverLeft(t *testing.T) {
	m := new(RWMutex)
	abandoned := elide(t, m)
	defer abandoned.slot.leave()
	*m = RWMutex{}
	for reader := uintptr(1); reader < 100*readsPerSample; reader++ {
		pausedUntil.Store(0)
		m.gate.noteReader(reader << 11)
		m.ElidedRUnlock(m.ElidedRLock())
	}
	mustBeFree(t, m)
}

func TestSectionsNestBeyondTheSlots(t *testing.T) {
	mutexes := make([]RWMutex, 4*slotTries)
	tokens := make([]Token, len(mutexes))
	for i := range mutexes {
		mutexes[i].gate.want()
		tokens[i] = mutexes[i].ElidedRLock()
	}
	if tokens[1].slot == nil || tokens[len(tokens)-1].slot != nil {
		t.Error("want nearby slots first, and then the lock")
	}
	for i := range mutexes {
		if mutexes[i].TryLock() {
			t.Fatalf("exclusion broken: mutex %d is free", i)
		}
		mutexes[i].ElidedRUnlock(tokens[i])
		mustBeFree(t, &mutexes[i])
	}
}

func TestDeferredUnlockAfterPanicAndStackMove(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		s.gate.want()
		<-start(func() {
			defer func() { _ = recover() }()
			s.read(func() {
				growStack(200)
				runtime.GC()
				panic("in a section")
			})
		})
		mustBeFree(t, s)
	})
}

func TestSecondUnlockPanics(t *testing.T) {
	var m RWMutex
	token := elide(t, &m)
	m.ElidedRUnlock(token)
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	m.ElidedRUnlock(token)
}

func TestMutexMovesNoFieldOffItsAlignment(t *testing.T) {
	if unsafe.Alignof(Mutex{}) != unsafe.Alignof(sync.Mutex{}) || unsafe.Alignof(RWMutex{}) != unsafe.Alignof(sync.RWMutex{}) {
		t.Error("the alignment differs from sync's")
	}
}

func TestGoroutinesGetDifferentSlots(t *testing.T) {
	const n = 32
	var m RWMutex
	var homes [n]*slot
	var alive sync.WaitGroup
	alive.Add(n)
	m.ElidedRUnlock(elide(t, &m))
	together(t, n, func(i int) {
		token := m.ElidedRLock()
		homes[i] = token.slot
		m.ElidedRUnlock(token)
		alive.Done()
		alive.Wait()
	})
	distinct := map[*slot]bool{}
	for _, home := range homes {
		distinct[home] = true
	}
	if len(distinct) < n/3 {
		t.Errorf("%d goroutines share %d slots", n, len(distinct))
	}
}

func TestPortableAllocatesNothing(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		everyPath := func() {
			s.read(nothing)
			for i := 0; i < readsPerSample; i++ {
				s.gate.noteReader(0)
			}
			s.gate.want()
			s.read(func() { s.read(nothing); s.TryLock() })
			s.write(nothing)
		}
		if n := testing.AllocsPerRun(100, everyPath); n != 0 {
			t.Errorf("%v allocations", n)
		}
	})
}

func TestPortableCounters(t *testing.T) {
	var m RWMutex
	readsThenWrite := func() Counters {
		for i := 0; i < 3; i++ {
			m.ElidedRUnlock(elide(t, &m))
		}
		mustBeFree(t, &m)
		return ReadCounters()
	}
	if before := ReadCounters(); readsThenWrite() != before {
		t.Error("counted while off")
	}
	useCounters(t)
	if got := readsThenWrite(); got != (Counters{FastReads: 3, Revocations: 1}) {
		t.Errorf("got %+v", got)
	}
}
