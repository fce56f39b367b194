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
		"contend":                report,
		"deadlock":               deadlock,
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

// contend reads on one goroutine after another, and reports whether the gate opened.
func contend() (opened bool) {
	finish := make(chan bool) // keeps the goroutines alive, so that each has its own stack
	defer close(finish)
	for i := 0; i < 8 && !opened; i++ {
		done := make(chan bool)
		go func() {
			for j := 0; j < 1000; j++ {
				token := rw.ElidedRLock()
				opened = token != optilib.Token{}
				rw.ElidedRUnlock(token)
			}
			close(done)
			<-finish
		}()
		<-done
	}
	return opened
}

func report() {
	opened := contend()
	fmt.Printf("opened=%v counted=%v\n", opened, optilib.ReadCounters().FastReads > 0)
}

// deadlock waits, as a writer, for its own section at an open gate.
func deadlock() {
	contend()
	rw.ElidedRLock()
	rw.Lock()
}
