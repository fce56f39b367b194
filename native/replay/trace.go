package replay

// What a call does, as seen by the marks that gocc puts before each lock and at the start of each function in a test
// file. Only the build that finds calls has these marks. The builds that are timed do not.

import (
	"bytes"
	"fmt"
	"reflect"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

type trace struct {
	// sites has the lock calls that ran, and locks the mutexes that they took, each once.
	sites, locks   []int
	callsTestCode  bool
	goroutine      string
	isInsideOthers bool
}

type tryLocker interface {
	TryLock() bool
	Unlock()
}

var (
	tracing int32
	traceMu sync.Mutex
	traces  = map[string][]*trace{}
	lockIDs = map[tryLocker]int{}
)

func goroutineID() string {
	var heading [40]byte
	return string(bytes.Fields(heading[:runtime.Stack(heading[:], false)])[1])
}

func beginTrace() *trace {
	t := &trace{goroutine: goroutineID()}
	traceMu.Lock()
	defer traceMu.Unlock()
	for _, outer := range traces[t.goroutine] {
		t.isInsideOthers = t.isInsideOthers || len(outer.sites) > 0
	}
	traces[t.goroutine] = append(traces[t.goroutine], t)
	atomic.AddInt32(&tracing, 1)
	return t
}

func (t *trace) end() {
	traceMu.Lock()
	defer traceMu.Unlock()
	open := traces[t.goroutine]
	traces[t.goroutine] = open[:len(open)-1]
	atomic.AddInt32(&tracing, -1)
}

func inOpenTraces(note func(*trace)) {
	goroutine := goroutineID()
	traceMu.Lock()
	defer traceMu.Unlock()
	for _, t := range traces[goroutine] {
		note(t)
	}
}

// Locking comes before a lock call. The pointer leads to the mutex, or is nil when gocc could not write one.
func Locking(site int, pointer interface{}) {
	if atomic.LoadInt32(&tracing) == 0 {
		return
	}
	lock := lockBehind(reflect.ValueOf(pointer), 8)
	inOpenTraces(func(t *trace) {
		t.sites = including(t.sites, site)
		if lock == nil {
			return
		}
		if _, known := lockIDs[lock]; !known {
			lockIDs[lock] = len(lockIDs)
		}
		t.locks = including(t.locks, lockIDs[lock])
	})
}

// lockBehind takes the last pointer of a chain, because the others may be local variables. It looks into a struct
// that embeds its mutex, because the struct may be a copy, or have a TryLock of its own.
func lockBehind(v reflect.Value, depth int) tryLocker {
	if depth == 0 || v.Kind() != reflect.Ptr || v.IsNil() {
		return nil
	}
	target := v.Elem()
	if target.Kind() == reflect.Ptr {
		return lockBehind(target, depth-1)
	}
	if target.Kind() != reflect.Struct {
		return nil
	}
	for i := 0; i < target.NumField(); i++ {
		if field := target.Type().Field(i); field.Anonymous {
			if lock := lockBehind(reflect.NewAt(field.Type, target.Field(i).Addr().UnsafePointer()), depth-1); lock != nil {
				return lock
			}
		}
	}
	if lock, ok := v.Interface().(tryLocker); ok && strings.HasSuffix(target.Type().Name(), "Mutex") {
		return lock
	}
	return nil
}

// InTestCode comes at the start of each function in a test file.
func InTestCode() {
	if atomic.LoadInt32(&tracing) != 0 {
		inOpenTraces(func(t *trace) { t.callsTestCode = true })
	}
}

func including(list []int, n int) []int {
	for _, other := range list {
		if other == n {
			return list
		}
	}
	return append(list, n)
}

type listing struct {
	*trace
	order, stores int
	ms            int64
	deepHash      uint64
	outcome       string
}

var listed int32

func beginListing(call *Call) {
	mu.Lock()
	stores := call.receiver.stores
	mu.Unlock()
	call.listing = &listing{
		trace:    beginTrace(),
		order:    int(atomic.AddInt32(&listed, 1)),
		stores:   stores,
		ms:       time.Since(started).Milliseconds(),
		deepHash: hashOf(call.Arguments, true),
		outcome:  "panic",
	}
}

// Returned takes the results of the test's own call.
func (call *Call) Returned(results ...interface{}) {
	if call.listing != nil {
		call.listing.outcome = call.outcomeOf(results)
	}
}

// Leave is deferred, so it runs after a panic too.
func (call *Call) Leave() {
	l := call.listing
	if l == nil {
		return
	}
	l.end()
	if len(l.sites) == 0 {
		return
	}
	report("call", "function", call.Function, "keys", strings.Join(call.keys[:], ","), "arguments", fmt.Sprint(call.arguments),
		"order", l.order, "ms", l.ms,
		"parts", strings.Join(partsOf(reflect.ValueOf(call.Receiver), 4), " "),
		"receiver", call.receiver.id, "stores", l.stores, "outcome", l.outcome, "sites", l.sites, "locks", l.locks,
		"callsTestCode", l.callsTestCode, "isInsideOthers", l.isInsideOthers, "isOnTestGoroutine", isOnTestGoroutine(),
		"changesArguments", hashOf(call.Arguments, true) != l.deepHash)
}

// partsOf names the types behind the receiver's interface fields, such as a cache's policy. They decide which code a
// call runs, and so whether it takes a path that a patch has made for one type.
func partsOf(v reflect.Value, depth int) (names []string) {
	if v.Kind() == reflect.Ptr && depth > 0 {
		return partsOf(v.Elem(), depth-1)
	}
	for i := 0; v.Kind() == reflect.Struct && i < v.NumField(); i++ {
		field := v.Field(i)
		if v.Type().Field(i).Anonymous && field.Kind() != reflect.Interface && depth > 0 {
			names = append(names, partsOf(field, depth-1)...)
		} else if field.Kind() == reflect.Interface && field.Type().NumMethod() > 0 && !field.IsNil() {
			name, _, _ := strings.Cut(field.Elem().Type().String(), "[")
			names = append(names, strings.TrimLeft(name, "*"))
		}
	}
	return names
}

func isOnTestGoroutine() bool {
	var callers [128]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(0, callers[:])])
	for {
		frame, more := frames.Next()
		if frame.Function == "testing.tRunner" || frame.Function == "testing.runExample" {
			return true
		}
		if !more {
			return false
		}
	}
}
