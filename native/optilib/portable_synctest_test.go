//go:build go1.25

//go:debug asynctimerchan=0
package optilib

import (
	"runtime"
	"testing"
	"testing/synctest"
	"time"
)

func TestWaitingWriterLeavesFakeTimeAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var m RWMutex
		token, began := elide(t, &m), time.Now()
		writer := start(m.Lock)
		for i := 0; i < 20000; i++ {
			runtime.Gosched()
		}
		m.ElidedRUnlock(token)
		<-writer
		if passed := time.Since(began); passed != 0 {
			t.Errorf("%v passed", passed)
		}
	})
}
