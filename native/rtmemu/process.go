//go:build linux && amd64

package main

import (
	"os"
	"syscall"
)

const (
	ptraceSysemu   = 31
	optionExitKill = 1 << 20

	// syscallStop is how a system call shows under PTRACE_O_TRACESYSGOOD.
	syscallStop = syscall.SIGTRAP | 0x80
)

// A process is the traced program.
type process struct {
	pid     int
	running map[int]bool // threads that have been resumed and have not stopped since
	backlog []event      // of threads that stay stopped until a transaction ends
}

// An event is a thread that has stopped or ended.
type event struct {
	thread int
	syscall.WaitStatus
}

// startProcess returns the program stopped before its first instruction.
func startProcess(path string, argv []string) (*process, error) {
	pid, err := syscall.ForkExec(path, argv, &syscall.ProcAttr{
		Env:   os.Environ(),
		Files: []uintptr{0, 1, 2}, // the others are inherited as they are
		Sys:   &syscall.SysProcAttr{Ptrace: true},
	})
	if err != nil {
		return nil, err
	}
	p := &process{pid: pid, running: map[int]bool{}}
	if _, err := p.wait(); err != nil {
		return nil, err
	}
	return p, syscall.PtraceSetOptions(pid,
		syscall.PTRACE_O_TRACECLONE|syscall.PTRACE_O_TRACEEXEC|syscall.PTRACE_O_TRACESYSGOOD|optionExitKill)
}

func (p *process) wait() (e event, err error) {
	for {
		if e.thread, err = syscall.Wait4(-1, &e.WaitStatus, syscall.WALL, nil); err != syscall.EINTR {
			delete(p.running, e.thread)
			return e, err
		}
	}
}

// next returns the oldest event that has not been handled.
func (p *process) next() (event, error) {
	if len(p.backlog) == 0 {
		return p.wait()
	}
	e := p.backlog[0]
	p.backlog = p.backlog[1:]
	return e, nil
}

func (p *process) resume(thread int, deliver syscall.Signal) error {
	p.running[thread] = true
	return syscall.PtraceCont(thread, int(deliver))
}

func (p *process) signal(thread int, s syscall.Signal) {
	_ = syscall.Tgkill(p.pid, thread, s) // if it has ended, wait reports that
}

// freeze returns when no thread runs. A new thread starts stopped.
func (p *process) freeze() error {
	for thread := range p.running {
		p.signal(thread, syscall.SIGSTOP)
	}
	for len(p.running) > 0 {
		e, err := p.wait()
		if err != nil {
			return err
		}
		p.backlog = append(p.backlog, e)
	}
	return nil
}

// runAlone runs a thread of a frozen process until it stops. A system call
// stops it without being carried out.
func (p *process) runAlone(thread int) (syscall.Signal, error) {
	if _, _, errno := syscall.Syscall6(syscall.SYS_PTRACE, ptraceSysemu, uintptr(thread), 0, 0, 0, 0); errno != 0 {
		return 0, errno
	}
	for {
		e, err := p.wait()
		if err != nil {
			return 0, err
		}
		if e.thread == thread && e.Stopped() {
			return e.StopSignal(), nil
		}
		p.backlog = append(p.backlog, e) // a thread's first stop, or its end
		if e.thread == thread {
			return 0, syscall.ESRCH
		}
	}
}
