// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

//go:build gc && !race

#include "textflag.h"

// func extendedFeatures() (ebx, edx uint32)
TEXT ·extendedFeatures(SB), NOSPLIT, $0-8
	MOVL $0, ebx+0(FP)
	MOVL $0, edx+4(FP)
	XORL AX, AX
	CPUID
	CMPL AX, $7 // the highest leaf
	JLT  done
	MOVL $7, AX
	XORL CX, CX
	CPUID
	MOVL BX, ebx+0(FP)
	MOVL DX, edx+4(FP)

done:
	RET

// func xbegin() (status uint32)
TEXT ·xbegin(SB), NOSPLIT, $0-4
	MOVL   $-1, AX
	XBEGIN resume  // an abort puts its status in AX

resume:
	MOVL AX, status+0(FP)
	RET

// func xend()
TEXT ·xend(SB), NOSPLIT, $0-0
	XEND
	RET

// func xtest() (inTransaction bool)
TEXT ·xtest(SB), NOSPLIT, $0-1
	XTEST
	SETNE inTransaction+0(FP)
	RET

// func xabortLocked()
TEXT ·xabortLocked(SB), NOSPLIT, $0-0
	XABORT $0xFF
	RET

// func xabortMismatch()
TEXT ·xabortMismatch(SB), NOSPLIT, $0-0
	XABORT $0xFE
	RET

// func pause()
TEXT ·pause(SB), NOSPLIT, $0-0
	PAUSE
	RET
