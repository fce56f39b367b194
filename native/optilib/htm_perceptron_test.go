package optilib

import (
	"os"
	"runtime"
	"sort"
	"sync"
	"testing"
	"time"
)

// systemCall aborts any transaction.
func systemCall() { os.Getppid() }

func TestPerceptronGivesUpKeepsGoingAndTriesAgain(t *testing.T) {
	needRTM(t)
	m, _, w := newHolds()
	contexts := make([]OptiLock, 2) // on the heap, so that they do not move
	run := func(s hold, l *OptiLock, times int, body func()) {
		for i := 0; i < times; i++ {
			s.elided(l, body)
		}
	}
	someRun(t, func() {
		run(m, &contexts[0], 1+maxDeclined, systemCall)
		if c := ReadCounters(); c.Fallbacks != 1 || c.Declined != maxDeclined || c.Commits != 0 {
			t.Fatalf("did not give up on a section that always aborts: %+v", c)
		}
		run(m, &contexts[0], 2, systemCall)
		if c := ReadCounters(); c.Fallbacks != 2 || c.Declined != maxDeclined+1 {
			t.Fatalf("did not try again after %d lock decisions: %+v", maxDeclined, c)
		}
		// Another section keeps committing, and one abort does not put it off.
		*totals = Counters{}
		run(w, &contexts[1], 20, nothing)
		run(w, &contexts[1], 1, systemCall)
		run(w, &contexts[1], 20, nothing)
	}, func(c Counters) bool { return c.Declined == 0 && c.Commits >= 25 })

	// A section that stops aborting is elided again.
	someRun(t, func() {
		run(m, &contexts[0], 1, systemCall)
		run(m, &contexts[0], maxDeclined+5, nothing)
	}, func(c Counters) bool { return c.Declined == maxDeclined && c.Commits >= 3 })
}

func TestNoTransactionOnOneProc(t *testing.T) {
	needRTM(t)
	m, _, _ := newHolds()
	l := new(OptiLock)
	useProcs(t, 1)
	for i := 0; i < 3*maxDeclined; i++ {
		m.elided(l, nothing)
	}
	if c := ReadCounters(); c != (Counters{Declined: 3 * maxDeclined}) {
		t.Fatalf("got %+v", c)
	}
	runtime.GOMAXPROCS(2)
	eventually(t, "a commit on two procs", func() bool { m.elided(l, nothing); return ReadCounters().Commits > 0 })
}

func TestWeightsSaturate(t *testing.T) {
	p := prediction{new(cell), new(cell)}
	for _, c := range []struct {
		train func()
		want  int32
	}{{p.reward, 15}, {p.penalise, -16}} {
		for i := 0; i < 100; i++ {
			c.train()
		}
		if p.mutex.weight.Load() != c.want || p.context.weight.Load() != c.want {
			t.Errorf("got %v and %v, want %d", p.mutex.weight.Load(), p.context.weight.Load(), c.want)
		}
	}
}

func TestRetryDependsOnTheCause(t *testing.T) {
	for status, want := range map[uint32]bool{
		codeLocked<<24 | abortExplicit:             true,
		codeMismatch<<24 | abortExplicit:           false,
		abortConflict | abortRetry:                 true,
		abortConflict:                              false,
		abortConflict | abortCapacity | abortRetry: false,
		0: false,
	} {
		if noteAbort(status) != want {
			t.Errorf("status %#x: want retry %v", status, want)
		}
	}
}

// BenchmarkPerceptron gives the time with the perceptron over the time without,
// from alternating rounds: its cost on the paper's section of 1,000 updates that
// never conflicts, and its gain on a section that always aborts.
func BenchmarkPerceptron(b *testing.B) {
	if !HTMAvailable() {
		b.Skip("needs RTM")
	}
	counters := make([]int, 1000)
	update := func() {
		for i := range counters {
			counters[i]++
		}
	}
	b.Run("commits", func(b *testing.B) { comparePrediction(b, update) })
	b.Run("aborts", func(b *testing.B) { comparePrediction(b, func() { update(); systemCall() }) })
}

func comparePrediction(b *testing.B, section func()) {
	useProcs(b, 2)
	forget()
	defer func() { predicting = true }()
	m := new(sync.Mutex)
	round := func(predict bool) float64 {
		predicting = predict
		began := time.Now()
		for i := 0; i < b.N; i++ {
			var l OptiLock
			l.FastLock(m)
			section()
			l.FastUnlock(m)
		}
		return time.Since(began).Seconds()
	}
	ratios := make([]float64, 25)
	for i := range ratios {
		ratios[i] = round(true) / round(false)
	}
	sort.Float64s(ratios)
	b.ReportMetric(ratios[len(ratios)/2], "with/without")
	b.ReportMetric(0, "ns/op")
}
