// Command user does the one thing with optilib that its argument names.
package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"gocc/native/optilib"
)

var (
	m  optilib.Mutex
	rw optilib.RWMutex
)

func main() {
	map[string]func(){
		"Mutex.Unlock":           m.Unlock,
		"Mutex.ReadOnlyUnlock":   func() { t := m.ReadOnlyLock(); m.ReadOnlyUnlock(t); m.ReadOnlyUnlock(t) },
		"RWMutex.Unlock":         rw.Unlock,
		"RWMutex.RUnlock":        rw.RUnlock,
		"RWMutex.ElidedRUnlock":  func() { t := rw.ElidedRLock(); rw.ElidedRUnlock(t); rw.ElidedRUnlock(t) },
		"RWMutex.ReadOnlyUnlock": func() { rw.ReadOnlyLock(); rw.Unlock() },
		"FastUnlock":             func() { new(optilib.OptiLock).FastUnlock(new(sync.Mutex)) },
		"wrong proof on Mutex":   func() { writeTwice(m.ReadOnlyLock, m.ReadOnlyUnlock) },
		"wrong proof on RWMutex": func() { writeTwice(rw.ReadOnlyLock, rw.ReadOnlyUnlock) },
		"contend":                contend,
	}[os.Args[1]]()
}

// writeTwice writes in two sections that were said not to.
func writeTwice(lock func() optilib.Token, unlock func(optilib.Token)) {
	hits, done := 0, make(chan bool)
	section := func() {
		defer unlock(lock())
		hits++
	}
	go func() { section(); done <- true }()
	time.Sleep(10 * time.Millisecond)
	section()
	<-done
}

// contend meets another reader for many times as long as a gate takes to open.
func contend() {
	first := rw.ElidedRLock()
	kinds := map[optilib.Token]bool{first: true} // the seat, the lock, slots
	for i, start := 0, time.Now(); i < 100000 || time.Since(start) < 20*time.Millisecond; i++ {
		token := rw.ElidedRLock()
		kinds[token] = true
		rw.ElidedRUnlock(token)
	}
	fmt.Printf("seated=%v opened=%v counted=%v\n", len(kinds) > 1, len(kinds) > 2, optilib.ReadCounters().FastReads > 0)
}
