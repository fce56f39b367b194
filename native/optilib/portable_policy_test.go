//go:build !race

package optilib

import (
	"testing"
	"time"
)

func forgetCosts() {
	paidUntil.Store(int64(-time.Hour))
	pausedUntil.Store(0)
}

func TestReadersInTurnOpenTheGateAndFrequentWritesEndThat(t *testing.T) {
	useProcs(t, 4)
	eachSubject(t, func(t *testing.T, s subject) {
		stop := repeat(4, func() { s.read(nothing) })
		eventually(t, "the gate opens", func() bool { return s.gate.state().Load() == open })
		stop()
		eventually(t, "writers give up on the gate", func() bool {
			for i := 0; i < 1000; i++ {
				s.read(nothing)
				s.write(nothing)
			}
			return s.gate.wanted().Load() == 0
		})
	})
}

func TestRareWritesKeepTheGateWanted(t *testing.T) {
	forgetCosts()
	m := new(RWMutex)
	m.gate.want()
	for i := 0; i < 20; i++ {
		token := m.ElidedRLock()
		if m.ElidedRUnlock(token); token.slot == nil {
			t.Fatalf("read %d took the lock", i)
		}
		mustBeFree(t, m)
		time.Sleep(time.Duration(10 * minGap))
	}
}

func TestALoneReaderGetsASlotToo(t *testing.T) {
	forgetCosts()
	m := new(RWMutex)
	m.gate.lastReader().Store(0)
	var token Token
	for i := 0; i < 2*readsPerSample; i++ {
		token = m.ElidedRLock()
		m.ElidedRUnlock(token)
	}
	if token.slot == nil {
		t.Error("it still takes the lock")
	}
}
