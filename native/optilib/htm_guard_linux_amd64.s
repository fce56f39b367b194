// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

//go:build gc && !race

#include "textflag.h"

// func guardAddresses() (handler, restorer uintptr)
TEXT ·guardAddresses(SB), NOSPLIT, $0-16
	LEAQ ·skipXbegin(SB), AX
	MOVQ AX, handler+0(FP)
	LEAQ ·returnFromSignal(SB), AX
	MOVQ AX, restorer+8(FP)
	RET

// The kernel calls this with the interrupted registers (a ucontext) in DX.
TEXT ·skipXbegin(SB), NOSPLIT|NOFRAME, $0-0
	MOVQ $0, 144(DX) // AX: aborted, for no stated cause
	ADDQ $6, 168(DX) // IP: past XBEGIN
	RET

TEXT ·returnFromSignal(SB), NOSPLIT|NOFRAME, $0-0
	MOVL $15, AX // rt_sigreturn
	SYSCALL
	INT  $3
