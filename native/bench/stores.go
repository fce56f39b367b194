package main

import (
	"sync"

	"github.com/puzpuzpuz/xsync/v3"

	"gocc/native/optilib"
)

// A store is a map behind a lock, written as gocc finds it or leaves it.
// The stores repeat each other on purpose: shared code would reach the locks
// through an interface, and the compiler could not inline them as it does for users.
type store interface {
	get(key string) int
	set(key string, value int)
	size() int
}

type table = map[string]int

// padding keeps a store's lock off the cache lines of its neighbours.
type padding [128]byte

type guarded[Lock any] struct {
	_     padding
	mu    Lock
	items table
	_     padding
}

type noLock guarded[struct{}]

func (s *noLock) get(key string) int        { return s.items[key] }
func (s *noLock) set(key string, value int) { s.items[key] = value }
func (s *noLock) size() int                 { return len(s.items) }

type syncMutex guarded[sync.Mutex]

func (s *syncMutex) get(key string) int {
	s.mu.Lock()
	value := s.items[key]
	s.mu.Unlock()
	return value
}

func (s *syncMutex) set(key string, value int) {
	s.mu.Lock()
	s.items[key] = value
	s.mu.Unlock()
}

func (s *syncMutex) size() int {
	s.mu.Lock()
	n := len(s.items)
	s.mu.Unlock()
	return n
}

type syncRW guarded[sync.RWMutex]

func (s *syncRW) get(key string) int {
	s.mu.RLock()
	value := s.items[key]
	s.mu.RUnlock()
	return value
}

func (s *syncRW) set(key string, value int) {
	s.mu.Lock()
	s.items[key] = value
	s.mu.Unlock()
}

func (s *syncRW) size() int {
	s.mu.RLock()
	n := len(s.items)
	s.mu.RUnlock()
	return n
}

type syncRWExclusive guarded[sync.RWMutex]

func (s *syncRWExclusive) get(key string) int {
	s.mu.Lock()
	value := s.items[key]
	s.mu.Unlock()
	return value
}

func (s *syncRWExclusive) set(key string, value int) {
	s.mu.Lock()
	s.items[key] = value
	s.mu.Unlock()
}

func (s *syncRWExclusive) size() int {
	s.mu.Lock()
	n := len(s.items)
	s.mu.Unlock()
	return n
}

type portableMutex guarded[optilib.Mutex]

func (s *portableMutex) get(key string) int {
	t := s.mu.ReadOnlyLock()
	value := s.items[key]
	s.mu.ReadOnlyUnlock(t)
	return value
}

func (s *portableMutex) set(key string, value int) {
	s.mu.Lock()
	s.items[key] = value
	s.mu.Unlock()
}

func (s *portableMutex) size() int {
	t := s.mu.ReadOnlyLock()
	n := len(s.items)
	s.mu.ReadOnlyUnlock(t)
	return n
}

type portableRW guarded[optilib.RWMutex]

func (s *portableRW) get(key string) int {
	t := s.mu.ElidedRLock()
	value := s.items[key]
	s.mu.ElidedRUnlock(t)
	return value
}

func (s *portableRW) set(key string, value int) {
	s.mu.Lock()
	s.items[key] = value
	s.mu.Unlock()
}

func (s *portableRW) size() int {
	t := s.mu.ElidedRLock()
	n := len(s.items)
	s.mu.ElidedRUnlock(t)
	return n
}

type portableRWExclusive guarded[optilib.RWMutex]

func (s *portableRWExclusive) get(key string) int {
	t := s.mu.ReadOnlyLock()
	value := s.items[key]
	s.mu.ReadOnlyUnlock(t)
	return value
}

func (s *portableRWExclusive) set(key string, value int) {
	s.mu.Lock()
	s.items[key] = value
	s.mu.Unlock()
}

func (s *portableRWExclusive) size() int {
	t := s.mu.ReadOnlyLock()
	n := len(s.items)
	s.mu.ReadOnlyUnlock(t)
	return n
}

type htmMutex guarded[sync.Mutex]

func (s *htmMutex) get(key string) int {
	var l optilib.OptiLock
	l.FastLock(&s.mu)
	value := s.items[key]
	l.FastUnlock(&s.mu)
	return value
}

func (s *htmMutex) set(key string, value int) {
	var l optilib.OptiLock
	l.FastLock(&s.mu)
	s.items[key] = value
	l.FastUnlock(&s.mu)
}

func (s *htmMutex) size() int {
	var l optilib.OptiLock
	l.FastLock(&s.mu)
	n := len(s.items)
	l.FastUnlock(&s.mu)
	return n
}

type htmRW guarded[sync.RWMutex]

func (s *htmRW) get(key string) int {
	var l optilib.OptiLock
	l.FastRLock(&s.mu)
	value := s.items[key]
	l.FastRUnlock(&s.mu)
	return value
}

func (s *htmRW) set(key string, value int) {
	var l optilib.OptiLock
	l.FastWLock(&s.mu)
	s.items[key] = value
	l.FastWUnlock(&s.mu)
}

func (s *htmRW) size() int {
	var l optilib.OptiLock
	l.FastRLock(&s.mu)
	n := len(s.items)
	l.FastRUnlock(&s.mu)
	return n
}

type xsyncRB guarded[*xsync.RBMutex]

func (s *xsyncRB) get(key string) int {
	t := s.mu.RLock()
	value := s.items[key]
	s.mu.RUnlock(t)
	return value
}

func (s *xsyncRB) set(key string, value int) {
	s.mu.Lock()
	s.items[key] = value
	s.mu.Unlock()
}

func (s *xsyncRB) size() int {
	t := s.mu.RLock()
	n := len(s.items)
	s.mu.RUnlock(t)
	return n
}
