// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

package optilib

import "sync"

// An OptiLock runs one section.
type OptiLock struct{}

// FastLock stands for m.Lock.
func (l *OptiLock) FastLock(m *sync.Mutex) { m.Lock() }

// FastUnlock stands for m.Unlock.
func (l *OptiLock) FastUnlock(m *sync.Mutex) { m.Unlock() }

// FastRLock stands for m.RLock.
func (l *OptiLock) FastRLock(m *sync.RWMutex) { m.RLock() }

// FastRUnlock stands for m.RUnlock.
func (l *OptiLock) FastRUnlock(m *sync.RWMutex) { m.RUnlock() }

// FastWLock stands for m.Lock.
func (l *OptiLock) FastWLock(m *sync.RWMutex) { m.Lock() }

// FastWUnlock stands for m.Unlock.
func (l *OptiLock) FastWUnlock(m *sync.RWMutex) { m.Unlock() }
