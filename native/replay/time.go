package replay

import (
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

// Threads have to wake, and an adaptive lock has to notice them.
const warmUp = 2 * time.Millisecond

// A worker is one goroutine of the benchmark. Workers share nothing but what the calls share.
type worker struct {
	reads         []func()
	write         func()
	readsPerWrite int
	// batch is the number of reads between two looks at the clock.
	batch int

	calls, timedCalls int
	from, to          time.Duration
}

// timeChosen runs for a fixed time, so unlike testing.B it needs no search for a count.
func timeChosen() {
	template := worker{readsPerWrite: plan.number("readsPerWrite"), batch: plan.number("batch")}
	var reads []*Call
	for _, index := range plan.list("reads") {
		i, _ := strconv.Atoi(index)
		reads = append(reads, chosen[i])
		template.reads = append(template.reads, chosen[i].Repeat)
	}
	if plan["writer"] != "" {
		template.write = chosen[plan.number("writer")].Repeat
		template.write()
	}
	checkOutcomes(reads, "does not give the result that it gave before")

	workers := make([]worker, plan.number("workers"))
	length := time.Duration(plan.number("ms")) * time.Millisecond
	var before, after runtime.MemStats
	var finished sync.WaitGroup
	start := meeting{size: int64(len(workers))}
	runtime.GC()
	runtime.ReadMemStats(&before)
	for i := range workers {
		workers[i] = template
		finished.Add(1)
		go func(i int) {
			defer finished.Done()
			start.join(i == 0)
			workers[i].run(i*len(reads)/len(workers), length)
		}(i)
	}
	finished.Wait()
	runtime.ReadMemStats(&after)
	checkOutcomes(reads, "stops giving its result while it is timed")

	total := workers[0]
	for _, w := range workers[1:] {
		total.calls += w.calls
		total.timedCalls += w.timedCalls
		if w.from < total.from {
			total.from = w.from
		}
		if w.to > total.to {
			total.to = w.to
		}
	}
	report("timing", "iterations", total.timedCalls, "nsPerOp", float64(total.to-total.from)/float64(total.timedCalls),
		"bytesPerOp", (after.TotalAlloc-before.TotalAlloc)/uint64(total.calls),
		"allocsPerOp", (after.Mallocs-before.Mallocs+uint64(total.calls)/100)/uint64(total.calls))
}

// A meeting holds the workers back until all of them run at the same time. The kernel often starts a new thread on
// a core that is in use, and moves it milliseconds later. Until then the workers would take turns, and not contend.
type meeting struct {
	size, arrivals int64
	// last is the number of arrivals at which the meeting ends.
	last int64
}

// join passes one barrier after another. Many quick passes in a row are possible only on separate cores.
func (m *meeting) join(leads bool) {
	const passesInARow, quickPass, longestWait = 50, 50 * time.Microsecond, 30 * time.Millisecond
	haveCores := m.size <= int64(runtime.GOMAXPROCS(0)) && m.size <= int64(runtime.NumCPU())
	first := time.Now()
	for goal, quick := m.size, 0; ; goal += m.size {
		began := time.Now()
		if leads && (!haveCores || quick >= passesInARow || began.Sub(first) > longestWait) {
			atomic.StoreInt64(&m.last, goal)
		}
		atomic.AddInt64(&m.arrivals, 1)
		for looks := 1; atomic.LoadInt64(&m.arrivals) < goal; looks++ {
			if looks%1000 == 0 {
				runtime.Gosched()
			}
		}
		if atomic.LoadInt64(&m.last) == goal {
			return
		}
		if quick++; time.Since(began) > quickPass {
			quick = 0
		}
	}
}

// checkOutcomes calls twice, because the first call may have to create what a writer removed.
func checkOutcomes(reads []*Call, complaint string) {
	for i, call := range reads {
		call.Repeat()
		if call.outcomeOf(call.Results()) != plan.list("outcomes")[i] {
			refuse(complaint)
		}
	}
}

func (w *worker) run(next int, length time.Duration) {
	// Locals, because the workers lie side by side in memory.
	reads, write, batch, readsPerWrite := w.reads, w.write, w.batch, w.readsPerWrite
	untilWrite := readsPerWrite
	runUntil := func(end time.Duration) (calls int, now time.Duration) {
		for calls == 0 || now < end {
			for i := 0; i < batch; i++ {
				reads[next]()
				if next++; next == len(reads) {
					next = 0
				}
				if untilWrite--; untilWrite == 0 {
					write()
					untilWrite = readsPerWrite
				}
			}
			calls, now = calls+batch, time.Since(started)
		}
		return calls, now
	}
	warmCalls, from := runUntil(time.Since(started) + warmUp)
	timedCalls, to := runUntil(from + length)
	w.calls, w.timedCalls, w.from, w.to = warmCalls+timedCalls, timedCalls, from, to
}
