//go:build linux && amd64

// Command rtmemu runs a program that uses optilib as if the CPU had Intel RTM:
//
//	rtmemu [flags] PROGRAM [ARGUMENT]...
//	go test -exec rtmemu ./...
//
// It is a test tool. A transaction runs with every other thread stopped, so it
// is atomic, and an abort restores the registers and memory. It says nothing
// about speed, and child processes of PROGRAM are not emulated.
package main

import (
	"flag"
	"fmt"
	"math/rand"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"syscall"
)

// failed is the exit code for a fault of the emulator, as in env and timeout.
const failed = 125

func main() {
	var cpu cpu
	flag.Float64Var(&cpu.conflictRate, "conflict", 0, "the share of transactions that abort with a conflict")
	flag.Float64Var(&cpu.capacityRate, "capacity", 0, "the share of transactions that abort for capacity")
	flag.BoolVar(&cpu.illegal, "illegal", false, "claim RTM in CPUID, but raise SIGILL on its instructions")
	flag.DurationVar(&cpu.delay, "delay", 0, "how long a thread stands at XBEGIN while the others run; over 20ms, Go asks it to yield")
	seed := flag.Int64("seed", 1, "the seed for injected aborts")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "usage: rtmemu [flags] PROGRAM [ARGUMENT]...")
		flag.PrintDefaults()
	}
	flag.Parse()
	if flag.NArg() == 0 || cpu.conflictRate < 0 || cpu.capacityRate < 0 || cpu.conflictRate+cpu.capacityRate > 1 {
		flag.Usage()
		os.Exit(2)
	}
	cpu.random = rand.New(rand.NewSource(*seed))

	code, err := run(&cpu, flag.Args())
	if err != nil {
		fmt.Fprintln(os.Stderr, "rtmemu:", err)
		code = failed
	}
	os.Exit(code)
}

func run(cpu *cpu, argv []string) (exitCode int, err error) {
	path, err := exec.LookPath(argv[0])
	if err != nil {
		return 0, err
	}
	runtime.LockOSThread() // only the thread that started a tracee may control it
	if cpu.process, err = startProcess(path, argv); err != nil {
		return 0, fmt.Errorf("cannot trace %s (is ptrace allowed here?): %w", path, err)
	}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGHUP)
	go func() {
		for s := range signals {
			_ = syscall.Kill(cpu.process.pid, s.(syscall.Signal)) // it may have exited
		}
	}()
	return cpu.run()
}
