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
}

func Try() bool {
	var theirTryLock sync.Mutex
	var ourTryLock optilib.Mutex
	var theirTryRLock sync.RWMutex
	var ourTryRLock optilib.RWMutex
	return theirTryLock.TryLock() && ourTryLock.TryLock() && theirTryRLock.TryRLock() && ourTryRLock.TryRLock()
}

func Transaction() {
	var elided sync.RWMutex
	var optiLock optilib.OptiLock
	optiLock.FastRLock(&elided)
	defer optiLock.FastRUnlock(&elided)
}
