// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

//go:build amd64 && gc && !race

package optilib

import (
	"syscall"
	"unsafe"
)

// sigaction is the kernel's struct of that name.
type sigaction struct {
	handler, flags, restorer, mask uintptr
}

// These are in htm_guard_linux_amd64.s.
func guardAddresses() (handler, restorer uintptr)
func skipXbegin()       //lint:ignore U1000 the kernel calls it
func returnFromSignal() //lint:ignore U1000 the kernel calls it

// guarded runs trial with a handler that turns an illegal XBEGIN into an abort,
// then puts the previous handler back. Go would end the program instead.
func guarded(trial func() bool) bool {
	const sigInfo, hasRestorer, onSignalStack = 0x4, 0x4000000, 0x8000000
	guard := sigaction{flags: sigInfo | hasRestorer | onSignalStack, mask: ^uintptr(0)}
	guard.handler, guard.restorer = guardAddresses()
	var previous sigaction
	if !handleSIGILL(&guard, &previous) {
		return false
	}
	defer handleSIGILL(&previous, nil)
	return trial()
}

func handleSIGILL(action, previous *sigaction) bool {
	_, _, errno := syscall.RawSyscall6(syscall.SYS_RT_SIGACTION, uintptr(syscall.SIGILL),
		uintptr(unsafe.Pointer(action)), uintptr(unsafe.Pointer(previous)), unsafe.Sizeof(action.mask), 0, 0)
	return errno == 0
}
