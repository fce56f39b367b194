//go:build !race
// +build !race

package optilib

import (
	"runtime"
	"sync/atomic"
	"testing"
)

func gateOf(m *Mutex) *gate { return &m.gate }

func TestContentionOpensTheGateAndWritesPutItOutOfUse(t *testing.T) {
	useProcs(t, 4)
	eachSubject(t, func(t *testing.T, s subject) {
		stop := repeat(4, func() { s.read(runtime.Gosched) })
		eventually(t, "the gate opens", func() bool { return atomic.LoadUint32(&s.gate.state)&open != 0 })
		stop()
		for i := 0; i <= maxWrites; i++ {
			s.write(nothing)
		}
		if s.gate.inUse() {
			t.Fatal("writers still pay for the gate")
		}
	})
}

func TestShortcutGivesWayToAnOrdinaryReader(t *testing.T) {
	if !shortcutWorks {
		t.Fatal("this Go's RWMutex is not taken by the shortcut, so writers are slower")
	}
	var m RWMutex
	m.RLock()
	writer := start(func() { m.Lock(); m.Unlock() })
	mustBlock(t, writer, "a writer")
	m.RUnlock()
	mustFinish(t, writer, "the writer")
	if m != (RWMutex{}) {
		t.Fatal("the abandoned first step left a trace")
	}
}
