package replay

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"sync/atomic"
	"time"
)

// tryChosen reports how each chosen call behaves when it is repeated. A writer comes last.
func tryChosen() {
	if hasOpenSocket() {
		refuse("is made by a test that uses the network")
	}
	var done int32
	go refuseIfStuck(&done)
	for i, call := range chosen {
		repeat := call.Repeat
		if plan["writer"] == strconv.Itoa(i) {
			repeat = withReadsAfter(call)
		}
		last, isSteady, problem := settle(call, &done)
		ns := 0.0
		if problem == "" {
			ns, problem = costOf(repeat, &done)
		}
		report("trial", "call", i, "problem", problem, "receiver", call.receiver.id, "outcome", last.outcome,
			"sites", last.sites, "locks", last.locks, "isSteady", isSteady, "ns", ns)
	}
}

// withReadsAfter makes a writer's cost include the work that it leaves to the readers, such as filling a cache again.
func withReadsAfter(writer *Call) func() {
	return func() {
		writer.Repeat()
		for _, call := range chosen {
			if call != writer {
				survives(call.Repeat)
			}
		}
	}
}

type probe struct {
	*trace
	outcome string
	results uint64
}

func probeOnce(call *Call) probe {
	p := probe{trace: beginTrace(), outcome: "panic"}
	var results []interface{}
	survived := survives(func() { results = call.Results() })
	p.end()
	if survived {
		p.outcome, p.results = call.outcomeOf(results), hashOf(results, false)
	}
	if !survived && !areFree(p.locks) {
		refuse("panics with its lock held when it is repeated")
	} else if !areFree(p.locks) {
		refuse("returns with its lock held")
	}
	return p
}

// settle ignores the first call, which may create what the later ones find.
func settle(call *Call, done *int32) (last probe, isSteady bool, problem string) {
	var probes [4]probe
	for i := range probes {
		probes[i] = probeOnce(call)
		atomic.AddInt32(done, 1)
	}
	last, isSteady = probes[len(probes)-1], true
	for _, p := range probes[1:] {
		isSteady = isSteady && p.results == last.results
		switch {
		case p.outcome == "panic":
			problem = "panics when it is repeated"
		case p.callsTestCode:
			problem = "calls code of the test"
		case p.outcome != last.outcome || fmt.Sprint(p.sites) != fmt.Sprint(last.sites):
			problem = "takes another path each time"
		case fmt.Sprint(p.locks) != fmt.Sprint(last.locks):
			problem = "locks another mutex each time, so goroutines would not share it"
		}
	}
	return last, isSteady, problem
}

func survives(f func()) (survived bool) {
	defer func() { _ = recover() }()
	f()
	return true
}

func areFree(ids []int) bool {
	var locks []tryLocker
	traceMu.Lock()
	for lock, id := range lockIDs {
		if len(including(ids, id)) == len(ids) {
			locks = append(locks, lock)
		}
	}
	traceMu.Unlock()
	for _, lock := range locks {
		// A goroutine of the library's own may hold it for a moment.
		for tries := 0; !lock.TryLock(); tries++ {
			if tries == 50 {
				return false
			}
			time.Sleep(time.Millisecond)
		}
		lock.Unlock()
	}
	return true
}

// costOf repeats a call for a few milliseconds, in two stretches. Only a call that leaves more in memory after both
// counts as growing, because a pool or a buffer may grow once. The second is the longer, for a slice grows in leaps.
func costOf(repeat func(), done *int32) (ns float64, problem string) {
	const batch, batchesAtFirst = 16, 128
	grew, calls := 0, 0
	heap, goroutines := liveHeap(), runtime.NumGoroutine()
	for _, length := range []int{1, 3} {
		start, n := time.Now(), 0
		for n == 0 || (n < length*batch*batchesAtFirst && time.Since(start) < time.Duration(length)*time.Millisecond) {
			size := batch
			if ns == 0 || ns > 50000 {
				size = 1
			}
			before := time.Now()
			if !survives(func() { repeatTimes(repeat, size) }) {
				return 0, "panics when it is repeated"
			}
			if each := float64(time.Since(before)+1) / float64(size); ns == 0 || each < ns {
				ns = each
			}
			n += size
			atomic.AddInt32(done, 1)
		}
		now := liveHeap()
		if now > heap+uint64(n) && now > heap+512 {
			grew++
		}
		heap, calls = now, calls+n
	}
	if grew == 2 || runtime.NumGoroutine() > goroutines+8+calls/2 {
		return ns, "grows its state each time"
	}
	return ns, ""
}

func repeatTimes(repeat func(), n int) {
	for i := 0; i < n; i++ {
		repeat()
	}
}

func liveHeap() uint64 {
	// A pool's contents survive one collection.
	runtime.GC()
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// refuseIfStuck counts short sleeps, so that it is not misled if the process is suspended.
func refuseIfStuck(done *int32) {
	for last, idle := int32(-1), 0; idle < 20; idle++ {
		time.Sleep(50 * time.Millisecond)
		if now := atomic.LoadInt32(done); now != last {
			last, idle = now, 0
		}
	}
	refuse("blocks when it is repeated")
}

func hasOpenSocket() bool {
	entries, _ := os.ReadDir("/dev/fd")
	for _, entry := range entries {
		fd, _ := strconv.Atoi(entry.Name())
		if info, err := os.Stat("/dev/fd/" + entry.Name()); fd > 2 && err == nil && info.Mode()&os.ModeSocket != 0 {
			return true
		}
	}
	return false
}
