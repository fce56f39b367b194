package escapes

import (
	"sync"

	"gocc/native/optilib"
)

func Lock() {
	var theirLock sync.Mutex
	var ourLock optilib.Mutex
	theirLock.Lock()
	ourLock.Lock()
}

func Read() {
	var theirRead sync.RWMutex
	var ourRead optilib.RWMutex
	theirRead.RLock()
	token := ourRead.ElidedRLock()
	defer ourRead.ElidedRUnlock(token)
}

func ReadOnly(m *optilib.Mutex, rw *optilib.RWMutex) {
	m.ReadOnlyUnlock(m.ReadOnlyLock())
	rw.ReadOnlyUnlock(rw.ReadOnlyLock())
	rw.Lock()
	rw.Unlock()
	rw.RLock()
	rw.RUnlock()
}

func Try() bool {
	var theirTryRLock sync.RWMutex
	var ourTryRLock optilib.RWMutex
	return theirTryRLock.TryRLock() && ourTryRLock.TryRLock()
}

func Transaction() {
	var elided sync.RWMutex
	var optiLock optilib.OptiLock
	optiLock.FastRLock(&elided)
	defer optiLock.FastRUnlock(&elided)
}
