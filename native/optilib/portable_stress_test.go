package optilib

import (
	"fmt"
	"math/rand"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

func TestStressPortable(t *testing.T) {
	for _, procs := range []int{1, 2, 4, 16} {
		t.Run(fmt.Sprint("procs=", procs), func(t *testing.T) {
			useProcs(t, procs)
			if procs == 4 {
				useCounters(t) // which sends readers down the slow path
			}
			eachSubject(t, stress)
		})
	}
}

// stress keeps the gate opening and closing far more often than the policy would.
func stress(t *testing.T, s subject) {
	var data ledger
	var writes int32
	deadline := time.Now().Add(50 * time.Millisecond)
	together(t, 8, func(worker int) {
		random := rand.New(rand.NewSource(int64(worker)))
		midway := func() {
			if random.Intn(16) == 0 {
				runtime.Gosched()
			}
		}
		written := int32(0)
		for i := 0; i < 512 || i%256 != 0 || time.Now().Before(deadline); i++ {
			switch choice := random.Intn(32); {
			case choice == 0:
				s.write(func() { data.write(midway) })
				written++
			case choice == 1 && s.TryLock():
				data.write(midway)
				s.Unlock()
				written++
			case choice < 8 && i/128%2 == 0: // in between, the policy may give up
				s.gate.want()
			case choice == 8:
				ordinary := sync.Locker(s)
				if rw, ok := s.side.(*RWMutex); ok {
					ordinary = rw.RLocker()
				}
				ordinary.Lock()
				data.read(midway)
				ordinary.Unlock()
			default:
				s.read(func() { data.read(midway) })
			}
		}
		atomic.AddInt32(&writes, written)
	})
	data.check(t, int(writes))
	mustBeFree(t, s)
}

func TestThousandsOfReadersAtOnce(t *testing.T) {
	const readers = 4000
	var m RWMutex
	var data ledger
	var inside sync.WaitGroup
	inside.Add(readers)
	m.gate.want()
	together(t, readers+1, func(worker int) {
		if worker == readers {
			inside.Wait()
			m.Lock()
			data.write(nothing)
			m.Unlock()
			return
		}
		defer m.ElidedRUnlock(m.ElidedRLock())
		data.read(func() { inside.Done(); inside.Wait() })
	})
	data.check(t, 1)
}

func TestMillionsOfMutexes(t *testing.T) {
	if raceEnabled || testing.Short() {
		t.Skip("too slow here")
	}
	mutexes := make([]RWMutex, 2000000)
	for i := range mutexes {
		mutexes[i].ElidedRUnlock(elide(t, &mutexes[i]))
	}
	held := elide(t, &mutexes[0])
	defer mutexes[0].ElidedRUnlock(held)
	for i := 1; i < len(mutexes); i += 17 {
		mustBeFree(t, &mutexes[i])
	}
}
