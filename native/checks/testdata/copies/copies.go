package copies

import "gocc/native/optilib"

func mutex(optilib.Mutex)     {}
func rwMutex(optilib.RWMutex) {}
