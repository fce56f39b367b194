//go:build linux && amd64

package main

import (
	"errors"
	"io"
	"math/rand"
	"syscall"
	"time"
)

// The bits of an abort's status.
const (
	abortExplicit = 1 << 0
	abortRetry    = 1 << 1
	abortConflict = 1 << 2
	abortCapacity = 1 << 3
	abortNested   = 1 << 5
)

const (
	zeroFlag   = 1 << 6
	maxNesting = 7 // as on Intel's CPUs

	// timeSlice stands for the timer interrupt, which ends a transaction that
	// spins while it waits for another thread.
	timeSlice = 250 * time.Millisecond
)

// A cpu carries out RTM instructions for a process.
type cpu struct {
	conflictRate, capacityRate float64
	illegal                    bool
	delay                      time.Duration
	random                     *rand.Rand

	process      *process
	memory       *memory
	instructions map[uint64]instruction
}

// run returns when the process has ended.
func (c *cpu) run() (exitCode int, err error) {
	err = c.load()
	// ESRCH and EOF mean that the process is dying, which a later event reports.
	for err == nil || errors.Is(err, syscall.ESRCH) || errors.Is(err, io.EOF) {
		var e event
		switch e, err = c.process.next(); {
		case err != nil:
		case e.Stopped():
			err = c.handleStop(e)
		case e.thread != c.process.pid:
		case e.Signaled():
			return 128 + int(e.Signal()), nil
		default:
			return e.ExitStatus(), nil
		}
	}
	return 0, err
}

func (c *cpu) load() (err error) {
	if c.memory, err = openMemory(c.process.pid); err != nil {
		return err
	}
	if c.instructions, err = patch(c.memory); err != nil {
		return err
	}
	c.process.running = map[int]bool{} // exec ends the other threads
	return c.process.resume(c.process.pid, 0)
}

// handleStop deals with a thread that has stopped outside a transaction.
func (c *cpu) handleStop(e event) error {
	switch {
	case e.TrapCause() == syscall.PTRACE_EVENT_EXEC:
		return c.load()
	case e.TrapCause() > 0 || e.StopSignal() == syscall.SIGSTOP:
		return c.process.resume(e.thread, 0)
	case e.StopSignal() != syscall.SIGTRAP:
		return c.process.resume(e.thread, e.StopSignal())
	}
	var regs syscall.PtraceRegs
	if err := syscall.PtraceGetRegs(e.thread, &regs); err != nil {
		return err
	}
	in, ours := c.instructions[regs.Rip]
	if !ours {
		return c.process.resume(e.thread, syscall.SIGTRAP)
	}
	var raise syscall.Signal
	switch regs.Rip = in.next; {
	case c.illegal:
		regs.Rip, raise = in.address, syscall.SIGILL
	case in.opcode == xend:
		regs.Rip, raise = in.address, syscall.SIGSEGV
	case in.opcode == xtest:
		regs.Eflags |= zeroFlag
	case in.opcode == xbegin:
		if err := c.transact(e.thread, &regs); err != nil {
			return err
		}
	}
	if err := syscall.PtraceSetRegs(e.thread, &regs); err != nil {
		return err
	}
	return c.process.resume(e.thread, raise)
}

// transact runs a transaction from regs, and leaves there the registers after
// it. Vector registers need no restoring: Go keeps none across a call.
func (c *cpu) transact(thread int, regs *syscall.PtraceRegs) error {
	time.Sleep(c.delay)
	if err := c.process.freeze(); err != nil {
		return err
	}
	if err := c.memory.save(); err != nil {
		return err
	}
	atStart := *regs
	status, committed, err := c.speculate(thread, regs)
	if committed || err != nil {
		return err
	}
	*regs = atStart
	regs.Rax = status
	return c.memory.restore()
}

func (c *cpu) speculate(thread int, regs *syscall.PtraceRegs) (status uint64, committed bool, err error) {
	deadline := time.Now().Add(timeSlice)
	defer time.AfterFunc(timeSlice, func() { c.process.signal(thread, syscall.SIGSTOP) }).Stop()
	for depth := 1; ; {
		if err := syscall.PtraceSetRegs(thread, regs); err != nil {
			return 0, false, err
		}
		stop, err := c.process.runAlone(thread)
		if err == nil {
			err = syscall.PtraceGetRegs(thread, regs)
		}
		if err != nil {
			return 0, false, err
		}
		in, ours := c.instructions[regs.Rip]
		switch stop {
		case syscall.SIGTRAP:
			if !ours {
				return 0, false, nil
			}
		case syscallStop, syscall.SIGSEGV, syscall.SIGBUS, syscall.SIGFPE, syscall.SIGILL:
			return 0, false, nil // it happens again under the lock
		case syscall.SIGSTOP: // the time slice, or left over from a freeze
			if time.Now().After(deadline) {
				return 0, false, nil
			}
			continue
		default:
			defer c.process.signal(thread, stop) // as if it had come a moment later
			continue
		}
		switch regs.Rip = in.next; in.opcode {
		case xtest:
			regs.Eflags &^= zeroFlag
		case xabort:
			if depth > 1 {
				status = abortNested
			}
			return status | abortExplicit | in.code<<24, false, nil
		case xbegin:
			if depth++; depth > maxNesting {
				return abortNested, false, nil
			}
		case xend:
			if depth--; depth == 0 {
				status = c.injectedAbort()
				return status, status == 0, nil
			}
		}
	}
}

// injectedAbort comes last, so that there is a whole section to undo.
func (c *cpu) injectedAbort() uint64 {
	switch roll := c.random.Float64(); {
	case roll < c.conflictRate:
		return abortConflict | abortRetry
	case roll < c.conflictRate+c.capacityRate:
		return abortCapacity
	}
	return 0
}
