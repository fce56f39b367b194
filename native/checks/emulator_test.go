package checks

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// preempting holds each transaction up for so long that Go asks it to yield.
const preempting = "-delay=40ms"

// htmTests leaves out the tests of portable, which gain nothing from being traced.
func htmTests(t *testing.T) string {
	var names []string
	for _, file := range []string{"htm_test.go", "htm_perceptron_test.go", "htm_switch_test.go"} {
		for _, match := range regexp.MustCompile(`func (Test\w+)`).FindAllStringSubmatch(read(t, filepath.Join(optilib, file)), -1) {
			names = append(names, match[1])
		}
	}
	return "-test.run=^(" + strings.Join(names, "|") + ")$"
}

func TestUnderEmulator(t *testing.T) {
	t.Parallel()
	rtmemu, tests := emulator(t), build(t, optilib, "test", "-c", "-vet=off")
	in(optilib, rtmemu, tests, "-rtm", "-test.short", htmTests(t)).succeeds(t)
	in(optilib, rtmemu, "-conflict=0.2", "-capacity=0.1", tests, "-rtm", "-injected", "-test.short", "-test.run=StressHTM").succeeds(t)
	in(optilib, rtmemu, preempting, tests, "-rtm", "-test.run=NoSwitchOnPreemption").succeeds(t)
}

func TestDetection(t *testing.T) {
	t.Parallel()
	rtmemu, probe := emulator(t), build(t, optilib, "build", "./cmd/rtmprobe")
	in(".", rtmemu, probe).succeeds(t)
	const refusal = "^RTM does not work here$"
	in(".", rtmemu, "-conflict=1", probe).failsWith(t, refusal)
	in(".", rtmemu, "-illegal", probe).failsWith(t, refusal)
	in(".", rtmemu, probe).with("GOCC_ELISION=off").failsWith(t, refusal)

	moved := testsWith(t, edit{"htm_layout.go", "offset = 16 %", "offset = 20 %"})
	in(optilib, rtmemu, moved, "-rtm", "-test.run=SectionCommits").failsWith(t, "transactions do not work here")
}

func TestEmulatorIsAFaithfulWrapper(t *testing.T) {
	t.Parallel()
	rtmemu := emulator(t)
	for script, want := range map[string]int{"exit 7": 7, "kill -TERM $$": 143, "exec sh -c 'exit 9'": 9} {
		_, err := in(".", rtmemu, "sh", "-c", script).run()
		if exit, ok := err.(*exec.ExitError); !ok || exit.ExitCode() != want {
			t.Errorf("%s: got %v, want exit code %d", script, err, want)
		}
	}
	in(".", rtmemu, "./absent").failsWith(t, "rtmemu: .*absent")
	in(".", rtmemu, "-conflict=2", "true").failsWith(t, "usage: rtmemu")
}
