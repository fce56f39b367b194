package optilib

import (
	"testing"
	"time"
)

// shareInUse plays a spell of contention, with a write after each gap.
func shareInUse(h *history, gap, cost time.Duration) float64 {
	const address, spell = 8, 200 * time.Millisecond
	var inUse bool
	var spent time.Duration
	for at := time.Duration(0); at < spell; at += gap + cost {
		if inUse {
			spent += gap + cost
			inUse = h.addWrite(address, at+gap, at+gap+cost)
			continue
		}
		for sample := at; !inUse && sample < at+gap; sample += sampleSpacing {
			inUse = h.addSample(address, sample)
		}
	}
	return float64(spent) / float64(spell)
}

func TestPolicyFollowsTheWriteRate(t *testing.T) {
	const cost = 400 * time.Nanosecond
	if share := shareInUse(new(history), 20*time.Microsecond, cost); share < 0.95 {
		t.Errorf("rare writes: in use for %.3f of the time", share)
	}
	if share := shareInUse(new(history), time.Microsecond, cost); share > 0.01 {
		t.Errorf("frequent writes: in use for %.3f of the time", share)
	}
	if share := shareInUse(new(history), 20*time.Microsecond, 10*cost); share > 0.01 {
		t.Errorf("costly revocations: in use for %.3f of the time", share)
	}
}

func TestShortBurstOpensNothing(t *testing.T) {
	var h history
	for at := time.Duration(0); at < firstPause; at += time.Microsecond {
		if h.addSample(8, at) {
			t.Fatalf("opened after %v", at)
		}
	}
	if !h.addSample(8, firstPause) {
		t.Fatal("did not open")
	}
}

func TestBusiestGateWinsASharedHistory(t *testing.T) {
	var h history
	for i := 0; i < 1000; i++ {
		gate := uintptr(8)
		if i%3 == 0 {
			gate = 16
		}
		if h.addSample(gate, time.Duration(i)*sampleSpacing) {
			if gate != 8 {
				t.Fatal("opened the other gate")
			}
			return
		}
	}
	t.Fatal("opened neither")
}
