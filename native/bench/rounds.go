package main

import (
	"fmt"
	"math/rand"
	"runtime"
	"sort"
	"sync"
	"sync/atomic"
	"time"
)

// A subject is one way to guard the map.
type subject struct {
	name  string
	build func(table) store
}

// A mix is what each goroutine does to a store.
type mix struct {
	name       string
	writeEvery int  // one operation in so many writes; 0 for none
	sizeOnly   bool // reads take the map's length and look nothing up
	between    int  // lookups outside the lock before each operation
}

var keys = func() (keys [16]string) {
	for i := range keys {
		keys[i] = fmt.Sprint("key", i)
	}
	return keys
}()

var unguarded = newTable()

func newTable() table {
	items := table{}
	for i, key := range keys {
		items[key] = i
	}
	return items
}

// operate works on s until stop is set, and returns the number of operations.
func (m mix) operate(s store, stop *atomic.Bool) (done int) {
	const batch = 256
	untilWrite := -1
	if m.writeEvery > 0 {
		untilWrite = 1 + rand.Intn(m.writeEvery)
	}
	for ; !stop.Load(); done += batch {
		for i := 0; i < batch; i++ {
			for j := 0; j < m.between; j++ {
				_ = unguarded[keys[j%len(keys)]]
			}
			switch untilWrite--; {
			case untilWrite == 0:
				untilWrite = m.writeEvery
				s.set(keys[i%len(keys)], i)
			case m.sizeOnly:
				s.size()
			default:
				s.get(keys[i%len(keys)])
			}
		}
	}
	return done
}

// throughput runs one goroutine a core on s, and returns operations a second.
func throughput(s store, m mix, length time.Duration) float64 {
	var (
		stop struct {
			_ padding
			atomic.Bool
			_ padding
		}
		total   atomic.Int64
		workers sync.WaitGroup
	)
	start := time.Now()
	for i := runtime.GOMAXPROCS(0); i > 0; i-- {
		workers.Add(1)
		go func() {
			defer workers.Done()
			total.Add(int64(m.operate(s, &stop.Bool)))
		}()
	}
	time.Sleep(length)
	stop.Store(true)
	workers.Wait()
	return float64(total.Load()) / time.Since(start).Seconds()
}

// alternate returns each subject's throughput in each round. A round runs the
// subjects in a new order, each on a new store, because a place in memory can
// be lucky. They share the round's map, because a hash seed can be too.
func alternate(subjects []subject, m mix, rounds int, length time.Duration) map[string][]float64 {
	results := map[string][]float64{}
	for round := 0; round < rounds; round++ {
		items := newTable()
		for _, i := range rand.Perm(len(subjects)) {
			s := subjects[i]
			results[s.name] = append(results[s.name], throughput(s.build(items), m, length))
		}
	}
	return results
}

// ratio returns the median and quartiles of a over b, paired by round.
func ratio(a, b []float64) string {
	ratios := make([]float64, len(a))
	for i := range a {
		ratios[i] = a[i] / b[i]
	}
	return fmt.Sprintf("%.2f (%.2f-%.2f)", quantile(ratios, 0.5), quantile(ratios, 0.25), quantile(ratios, 0.75))
}

func quantile(values []float64, q float64) float64 {
	sorted := append([]float64(nil), values...)
	sort.Float64s(sorted)
	return sorted[int(q*float64(len(sorted)))]
}
