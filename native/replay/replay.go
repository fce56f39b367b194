// Package replay turns a call that a test makes into a benchmark. gocc copies it into its scratch checkout, and wraps
// some exported functions so that each call is offered to Enter first. It never reaches a user's tree.
//
// The environment names one of three modes:
//
//	list   report every call, and let the test run to its end
//	try    stop the test at the chosen calls, and report how each behaves when repeated
//	time   stop the test at the chosen calls, and repeat them from several goroutines
//
// It must compile under any go line, so it uses no generics.
package replay

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// A Call is one call of a wrapped function.
type Call struct {
	// Function is the function's place in gocc's list.
	Function int
	// Shape has a letter for each result: e for an error, b for a bool and v for any other value.
	Shape     string
	Receiver  interface{}
	Arguments []interface{}
	// Repeat makes the call again and keeps its results from the optimiser. Results makes it again and returns them.
	Repeat  func()
	Results func() []interface{}

	receiver  *receiver
	arguments uint64
	keys      [3]string
	listing   *listing
}

// The later calls of a function are ignored, so that a stress test stays fast.
const mostCallsPerFunction = 400

var (
	plan = readPlan()
	// An example replaces os.Stdout while it runs.
	stdout  = os.Stdout
	started = time.Now()

	offering int32
	// activity counts the calls of wrapped functions, to tell when the test's other goroutines have come to rest.
	activity int64

	mu     sync.Mutex
	counts = map[int]int{}
	// chosen has the calls that the plan names, by their place in it.
	chosen  = make([]*Call, len(plan.list("calls")))
	missing = len(chosen)
)

type settings map[string]string

func readPlan() settings {
	plan := settings{}
	for _, field := range strings.Fields(os.Getenv("GOCC_REPLAY")) {
		name, value, _ := strings.Cut(field, "=")
		plan[name] = value
	}
	// The code under test may read its environment, or start itself again.
	os.Unsetenv("GOCC_REPLAY")
	if len(plan) > 0 {
		offering = 1
	}
	return plan
}

func (s settings) list(name string) []string {
	return strings.FieldsFunc(s[name], func(r rune) bool { return r == ',' })
}

func (s settings) number(name string) int {
	n, _ := strconv.Atoi(s[name])
	return n
}

// On reports whether calls are to be offered to Enter.
func On() bool { return atomic.LoadInt32(&offering) != 0 }

// Enter does not return from the last of the chosen calls.
func Enter(call *Call) *Call {
	atomic.AddInt64(&activity, 1)
	mu.Lock()
	counts[call.Function]++
	if counts[call.Function] > mostCallsPerFunction {
		mu.Unlock()
		return call
	}
	identify(call)
	isLast := choose(call)
	mu.Unlock()
	if plan["mode"] == "list" {
		beginListing(call)
	} else if isLast {
		replay()
	}
	return call
}

func choose(call *Call) (isLast bool) {
	for i, wanted := range plan.list("calls") {
		for _, key := range call.keys {
			if key == wanted && chosen[i] == nil {
				chosen[i] = call
				missing--
				isLast = missing == 0
			}
		}
	}
	return isLast
}

func replay() {
	waitForOtherGoroutines()
	atomic.StoreInt32(&offering, 0)
	os.Stdout = stdout
	fmt.Fprint(os.Stderr, "\ngocc-replay\n")
	fmt.Fprint(stdout, "\ngocc-replay\n")
	if plan["mode"] == "try" {
		tryChosen()
	} else {
		timeChosen()
	}
	os.Exit(0)
}

func waitForOtherGoroutines() {
	for i := 0; i < 500; i++ {
		before := atomic.LoadInt64(&activity)
		time.Sleep(time.Millisecond)
		if atomic.LoadInt64(&activity) == before {
			return
		}
	}
	refuse("runs beside other goroutines of its test that never rest")
}

// refuse ends the process with a reason that reads on from the name of the call.
func refuse(reason string) {
	report("refusal", "reason", reason)
	os.Exit(0)
}

// report prints one line of JSON from names and values in turn. encoding/json would make every link slower.
func report(kind string, fields ...interface{}) {
	line := fmt.Sprintf("gocc-replay {\"kind\":%q", kind)
	for i := 0; i < len(fields); i += 2 {
		var value string
		switch v := fields[i+1].(type) {
		case string:
			value = strconv.Quote(v)
		case []int:
			value = strings.ReplaceAll(fmt.Sprint(v), " ", ",")
		default:
			value = fmt.Sprint(v)
		}
		line += fmt.Sprintf(",%q:%s", fields[i], value)
	}
	fmt.Fprint(stdout, line+"}\n")
}
