// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

package optilib

import (
	"reflect"
	"runtime"
	"sync"
	"testing"
	"time"
)

// A subject is a new mutex with one of the three kinds of elided section.
type subject struct {
	side
	gate  *gate
	enter func() Token
	leave func(Token)
}

func eachSubject(t *testing.T, test func(*testing.T, subject)) {
	m, rw, ro := new(Mutex), new(RWMutex), new(RWMutex)
	t.Run("Mutex", func(t *testing.T) { test(t, subject{m, &m.gate, m.ReadOnlyLock, m.ReadOnlyUnlock}) })
	t.Run("RWMutex", func(t *testing.T) { test(t, subject{rw, &rw.gate, rw.ElidedRLock, rw.ElidedRUnlock}) })
	t.Run("ReadOnly", func(t *testing.T) { test(t, subject{ro, &ro.gate, ro.ReadOnlyLock, ro.ReadOnlyUnlock}) })
}

func (s subject) read(f func())  { defer s.leave(s.enter()); f() }
func (s subject) write(f func()) { s.Lock(); defer s.Unlock(); f() }

func TestReadersOverlapAndAWriterWaits(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		s.gate.want()
		written := make(chan bool, 1)
		s.read(func() {
			s.read(func() {}) // a second reader gets in
			go s.write(func() { written <- true })
			if time.Sleep(5 * time.Millisecond); len(written) > 0 {
				t.Error("exclusion broken: a writer got in beside a reader")
			}
		})
		<-written
	})
}

func TestTryLockSeesReadersAndAnIdleMutexEqualsANewOne(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		s.gate.want()
		s.read(func() {
			if s.TryLock() {
				t.Fatal("exclusion broken: TryLock succeeded beside a reader")
			}
		})
		fresh := reflect.New(reflect.TypeOf(s.side).Elem()).Interface()
		if !reflect.DeepEqual(s.side, fresh) || !s.TryLock() || s.TryLock() {
			t.Errorf("the mutex was not idle, or was locked twice: %+v", s.side)
		}
	})
}

func TestNoReaderSeesHalfAWrite(t *testing.T) {
	eachSubject(t, func(t *testing.T, s subject) {
		var debit, credit int
		var workers sync.WaitGroup
		work := func() {
			defer workers.Done()
			for i := 1; i <= 2000 && !t.Failed(); i++ {
				s.read(func() {
					seen := debit
					if runtime.Gosched(); seen != credit {
						t.Error("exclusion broken: a reader overlapped a writer")
					}
				})
				if i%200 == 0 || i > 1900 {
					s.write(func() { debit++; runtime.Gosched(); credit++ })
				}
			}
		}
		workers.Add(3)
		go work()
		go work()
		work()
		workers.Wait()
	})
}
