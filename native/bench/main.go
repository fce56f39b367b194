// Command bench compares optilib with sync, xsync and no lock at all. It prints
// ratios of throughput as Markdown: the median of paired rounds, and quartiles.
package main

import (
	"flag"
	"fmt"
	"log"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/puzpuzpuz/xsync/v3"
)

var (
	unlocked    = subject{"no lock", func(t table) store { return &noLock{items: t} }}
	mutex       = subject{"sync.Mutex", func(t table) store { return &syncMutex{items: t} }}
	rw          = subject{"sync.RWMutex", func(t table) store { return &syncRW{items: t} }}
	rwExclusive = subject{"sync.RWMutex.Lock", func(t table) store { return &syncRWExclusive{items: t} }}
	biased      = subject{"xsync", func(t table) store { return &xsyncRB{mu: xsync.NewRBMutex(), items: t} }}
)

// A contest sets a subject against the lock that it replaces.
type contest struct{ subject, original subject }

var contests = []contest{
	{subject{"portable Mutex", func(t table) store { return &portableMutex{items: t} }}, mutex},
	{subject{"portable RWMutex", func(t table) store { return &portableRW{items: t} }}, rw},
	{subject{"portable RWMutex.Lock", func(t table) store { return &portableRWExclusive{items: t} }}, rwExclusive},
	{subject{"htm Mutex", func(t table) store { return &htmMutex{items: t} }}, mutex},
	{subject{"htm RWMutex", func(t table) store { return &htmRW{items: t} }}, rw},
	{biased, rw},
}

var (
	cores   = flag.String("cpu", "1,2", "values of GOMAXPROCS")
	writes  = flag.String("writes", "len,0,100000,1000,100,10,2,1", "one write in so many operations; 0 for none, len for only len(map)")
	between = flag.Int("between", 0, "map lookups outside the lock before each operation")
	only    = flag.String("only", "", "run the subjects that match this regular expression")
	rounds  = flag.Int("rounds", 24, "rounds for each figure")
	length  = flag.Duration("time", 10*time.Millisecond, "time for one subject in one round")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	pattern, err := regexp.Compile(*only)
	if err != nil || *rounds < 1 {
		log.Fatal("bench: -only must be a regular expression, and -rounds at least 1")
	}
	var chosen []contest
	for _, c := range contests {
		if pattern.MatchString(c.subject.name) {
			chosen = append(chosen, c)
		}
	}
	fmt.Println("| Cores | Work | Subject | sync, ns | To sync | To no lock | To xsync |\n|---|---|---|---|---|---|---|")
	for _, n := range strings.Split(*cores, ",") {
		runtime.GOMAXPROCS(number("-cpu", n))
		for _, w := range strings.Split(*writes, ",") {
			m := parseMix(w)
			m.between = *between
			report(chosen, m)
		}
	}
}

func number(flagName, text string) int {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		log.Fatalf("bench: %s takes positive numbers, not %q", flagName, text)
	}
	return n
}

func parseMix(text string) mix {
	switch text {
	case "len":
		return mix{name: "len only", sizeOnly: true}
	case "0":
		return mix{name: "reads only"}
	}
	return mix{name: "1 write in " + text, writeEvery: number("-writes", text)}
}

func report(chosen []contest, m mix) {
	var subjects []subject
	if m.writeEvery == 0 {
		subjects = []subject{unlocked, biased}
	}
	for _, c := range chosen {
		subjects = include(include(subjects, c.subject), c.original)
	}
	results := alternate(subjects, m, *rounds, *length)
	for _, c := range chosen {
		fmt.Printf("| %d | %s | %s | %.1f |", runtime.GOMAXPROCS(0), m.name, c.subject.name, 1e9/quantile(results[c.original.name], 0.5))
		for _, other := range []subject{c.original, unlocked, biased} {
			if theirs := results[other.name]; theirs != nil && other.name != c.subject.name {
				fmt.Print(" ", ratio(results[c.subject.name], theirs))
			}
			fmt.Print(" |")
		}
		fmt.Println()
	}
}

func include(subjects []subject, s subject) []subject {
	for _, have := range subjects {
		if have.name == s.name {
			return subjects
		}
	}
	return append(subjects, s)
}
