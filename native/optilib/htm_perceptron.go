// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

package optilib

import (
	"runtime"
	"sync/atomic"
	"unsafe"
)

// A hashed perceptron learns where transactions fail. Its tables are read and
// written outside transactions. An update may get lost: they affect speed, never
// exclusion.

const (
	tableBits   = 12
	minWeight   = -16
	maxWeight   = 15
	maxDeclined = 1000 // lock decisions in a row, after which it forgets
)

type cell struct {
	weight   atomic.Int32
	declined atomic.Uint32
}

var (
	byMutex, byContext [1 << tableBits]cell

	predicting = true // a benchmark turns it off to measure the perceptron
)

// A prediction is the two cells that decide about one section.
type prediction struct{ mutex, context *cell }

// predictionFor takes the address of l for the calling context. Mixing it into
// the mutex's index keeps goroutines from writing to the same cell.
func predictionFor(l *OptiLock, k lock) prediction {
	context := uintptr(unsafe.Pointer(l))
	return prediction{
		mutex:   &byMutex[hash(k.key()^context)>>(32-tableBits)],
		context: &byContext[hash(context)>>(32-tableBits)],
	}
}

func (p prediction) favoursTransaction() bool {
	if !predicting {
		return !singleProc()
	}
	if p.mutex.declined.Load() >= maxDeclined || p.context.declined.Load() >= maxDeclined {
		p.mutex.forget()
		p.context.forget()
		checkProcs()
	} else if p.context.weight.Load() == 0 && !singleProc() {
		checkProcs() // a new context
	}
	if p.mutex.weight.Load()+p.context.weight.Load() >= 0 && !singleProc() {
		return true
	}
	p.mutex.declined.Add(1)
	p.context.declined.Add(1)
	count(&totals.Declined)
	return false
}

func (p prediction) reward()   { p.train(+1) }
func (p prediction) penalise() { p.train(-1) }

func (p prediction) train(step int32) {
	if predicting {
		p.mutex.train(step)
		p.context.train(step)
	}
}

// train writes only a change, so a settled cell stays in every core's cache.
func (c *cell) train(step int32) {
	if weight := c.weight.Load() + step; minWeight <= weight && weight <= maxWeight {
		c.weight.Store(weight)
	}
	if c.declined.Load() != 0 {
		c.declined.Store(0)
	}
}

func (c *cell) forget() {
	c.weight.Store(0)
	c.declined.Store(0)
}

// procs caches GOMAXPROCS, which can change, and costs a global lock to read.
var procs int32

func singleProc() bool { return atomic.LoadInt32(&procs) == 1 }

func checkProcs() {
	if n := int32(runtime.GOMAXPROCS(0)); n != atomic.LoadInt32(&procs) {
		atomic.StoreInt32(&procs, n)
	}
}
