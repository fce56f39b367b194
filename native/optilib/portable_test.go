package optilib

import (
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"unsafe"
)

// A subject is a new mutex with one of the three kinds of elided section.
type subject struct {
	mutex
	gate  *gate
	enter func() Token
	leave func(Token)
}

type mutex interface {
	sync.Locker
	TryLock() bool
}

func eachSubject(t *testing.T, test func(*testing.T, subject)) {
	m, rw, ro := new(Mutex), new(RWMutex), new(RWMutex)
	t.Run("Mutex", func(t *testing.T) { test(t, subject{m, gateOf(m), m.ReadOnlyLock, m.ReadOnlyUnlock}) })
	t.Run("RWMutex", func(t *testing.T) { test(t, subject{rw, &rw.gate, rw.ElidedRLock, rw.ElidedRUnlock}) })
	t.Run("RWMutexReadOnly", func(t *testing.T) { test(t, subject{ro, &ro.gate, ro.ReadOnlyLock, ro.ReadOnlyUnlock}) })
}

// invite does what contention would: the next reader opens the gate.
func (g *gate) invite() { atomic.CompareAndSwapUint32(&g.state, 0, ajar) }

func (s subject) read(f func()) {
	defer s.leave(s.enter())
	f()
}

func (s subject) write(f func()) {
	s.Lock()
	defer s.Unlock()
	f()
}

// elide begins a section on m that surely has a slot.
func elide(t *testing.T, m *RWMutex) Token {
	t.Helper()
	m.gate.invite()
	token := m.ElidedRLock()
	if token.place == tookLock || token.place == m.gate.seat() {
		t.Fatal("the reader got no slot")
	}
	return token
}

func mustBeFree(t *testing.T, m mutex) {
	t.Helper()
	if !m.TryLock() {
		t.Fatal("the mutex is not free")
	}
	m.Unlock()
}

func TestSectionsOverlap(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		for _, prepare := range []func(){nothing, s.gate.invite} {
			prepare()
			s.read(func() { mustFinish(t, start(func() { s.read(nothing) }), "the second reader") })
		}
	})
}

func TestReadersAndWritersExcludeEachOther(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		for _, prepare := range []func(){nothing, s.gate.invite} {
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
			m.gate.invite()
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
		// A writer takes a free lock before it closes the gate, and waits only after both.
		eventually(t, "the writer waits", func() bool {
			return atomic.LoadInt32(readersWord(&m.mu)) < 0 && atomic.LoadUint32(&m.gate.state)&openBits == 0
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

func TestWriterSleepsUntilTheReaderLeaves(t *testing.T) {
	useProcs(t, 1)
	for _, c := range []struct{ inSeat, loseWakeUp bool }{{false, false}, {false, true}, {true, false}, {true, true}} {
		if c.inSeat && !seatsWork {
			continue
		}
		var m RWMutex
		if !c.inSeat {
			m.gate.invite()
		}
		token := m.ElidedRLock()
		writer := start(m.Lock)
		eventually(t, "the writer sleeps", func() bool { return atomic.LoadUint64(token.place)&openBits == 0 })
		if c.loseWakeUp {
			atomic.StoreUint64(token.place, 0) // as exit may on amd64
		} else {
			m.ElidedRUnlock(token)
		}
		mustFinish(t, writer, "the writer")
	}
}

func TestNobodyStarves(t *testing.T) {
	useProcs(t, 4)
	eachSubject(t, func(t *testing.T, s subject) {
		read := func() { s.gate.invite(); s.read(runtime.Gosched) }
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
		s.gate.invite()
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
		if growth := ours.Elem().Type().Size() - theirs.Elem().Type().Size(); growth > 16 || growth%8 != 0 {
			t.Errorf("%v grows by %d bytes", ours.Type(), growth)
		}
	}
	if size := unsafe.Sizeof(slot{}); size != slotSize {
		t.Errorf("a slot has %d bytes", size)
	}
}

func TestStaysEqualToTheZeroValueWithoutContention(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		for i := 0; i < 20000; i++ {
			s.read(nothing)
		}
		if !reflect.ValueOf(s.mutex).Elem().IsZero() {
			t.Fatalf("serial reads left %+v", s.mutex)
		}
	})
	m := new(RWMutex)
	*m.gate.history() = history{}
	other := m.ElidedRLock()
	for i := 0; i < samplesToOpen; i++ {
		m.ElidedRUnlock(m.ElidedRLock())
	}
	m.ElidedRUnlock(other)
	if !reflect.DeepEqual(m, new(RWMutex)) {
		t.Fatalf("a few meetings left %+v", m)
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
	defer release(abandoned.place)
	*m = RWMutex{}
	m.ElidedRUnlock(elide(t, m))
	mustBeFree(t, m)
}

func TestSectionsNestBeyondTheSlots(t *testing.T) {
	mutexes := make([]RWMutex, 4*slotTries)
	tokens := make([]Token, len(mutexes))
	for i := range mutexes {
		mutexes[i].gate.invite()
		tokens[i] = mutexes[i].ElidedRLock()
	}
	if tokens[1].place == tookLock || tokens[len(tokens)-1].place != tookLock {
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
		s.gate.invite()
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
	unlockTwice := func(token Token) {
		m.ElidedRUnlock(token)
		defer func() {
			if recover() == nil {
				t.Error("no panic")
			}
		}()
		m.ElidedRUnlock(token)
	}
	if seatsWork {
		unlockTwice(m.ElidedRLock())
	}
	unlockTwice(elide(t, &m))
}

func TestSeatIsAlignedWhereverTheMutexIs(t *testing.T) {
	var shifted struct {
		a RWMutex
		_ uint32
		b RWMutex
	}
	for _, m := range []*RWMutex{&shifted.a, &shifted.b} {
		m.ElidedRUnlock(m.ElidedRLock())
		if address := uintptr(unsafe.Pointer(m.gate.seat())); address%8 != 0 {
			t.Errorf("the seat is at %#x", address)
		}
	}
	if unsafe.Alignof(shifted.a) > unsafe.Sizeof(uintptr(0)) {
		t.Error("the mutex's alignment could move later fields")
	}
}

func TestGoroutinesGetDifferentSlots(t *testing.T) {
	const n = 32
	var homes [n]uint32
	var alive sync.WaitGroup
	alive.Add(n)
	together(t, n, func(i int) { homes[i] = homeSlot(); alive.Done(); alive.Wait() })
	distinct := map[uint32]bool{}
	for _, home := range homes {
		distinct[home] = true
	}
	if len(distinct) < n/2 {
		t.Errorf("%d goroutines share %d slots", n, len(distinct))
	}
}

func TestPortableAllocatesNothing(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		everyPath := func() {
			s.read(nothing)
			s.gate.sample(new(pacer))
			s.gate.invite()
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
	var serial RWMutex
	if serial.ElidedRUnlock(serial.ElidedRLock()); seatsWork && ReadCounters().FastReads != 4 {
		t.Error("a read in the seat was not counted")
	}
}
