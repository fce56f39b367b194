package checks

import (
	"regexp"
	"strings"
	"testing"
)

const user = "./testdata/user"

func TestMisuseIsFatal(t *testing.T) {
	t.Parallel()
	program := build(t, ".", "build", user)
	for _, misuse := range []string{"Mutex.Unlock", "Mutex.ReadOnlyUnlock", "RWMutex.Unlock", "RWMutex.RUnlock", "RWMutex.ElidedRUnlock", "RWMutex.ReadOnlyUnlock", "FastUnlock"} {
		in(".", program, misuse).failsWith(t, "fatal error: sync: R?[Uu]nlock of unlocked|panic: optilib: unlock")
	}
}

func TestGoReportsADeadlock(t *testing.T) {
	t.Parallel()
	program := build(t, ".", "build", user)
	for run := 0; run < 20; run++ {
		in(".", program, "deadlock").failsWith(t, `(?s)all goroutines are asleep.*\(\*slot\)\.await`)
	}
}

func TestSwitches(t *testing.T) {
	t.Parallel()
	contend := in(".", build(t, ".", "build", user), "contend")
	for env, want := range map[string]string{
		"":                                   "opened=true counted=false",
		"GOCC_COUNTERS=on":                   "opened=true counted=true",
		"GOCC_COUNTERS=on GOCC_ELISION=off":  "opened=false counted=false",
		"GOCC_COUNTERS=on GOCC_ELISION=nope": "opened=false counted=false",
	} {
		if got := contend.with(strings.Fields(env)...).succeeds(t); got != want {
			t.Errorf("%q: got %s", env, got)
		}
	}
}

func TestRaceDetectorSeesAWrongProof(t *testing.T) {
	t.Parallel()
	need(t, "gcc", "clang")
	program := build(t, ".", "build", "-race", user)
	for _, mutex := range []string{"Mutex", "RWMutex"} {
		in(".", program, "wrong proof on "+mutex).failsWith(t, "DATA RACE")
		in(".", program, "wrong proof on "+mutex).with("GOCC_ELISION=off", "GORACE=atexit_sleep_ms=0").succeeds(t)
	}
}

func TestVetReportsCopies(t *testing.T) {
	t.Parallel()
	in(".", "go", "vet", "./testdata/copies").failsWith(t, `(?s)optilib\.Mutex.*optilib\.RWMutex`)
}

func TestNothingEscapesThatWouldNotWithSync(t *testing.T) {
	t.Parallel()
	report := in(".", "go", "build", "-gcflags=-m", "./testdata/escapes").succeeds(t)
	moved := func(name string) bool { return strings.Contains(report+"\n", "moved to heap: "+name+"\n") }
	for _, use := range []string{"Lock", "Read", "TryRLock"} {
		if moved("our"+use) && !moved("their"+use) {
			t.Errorf("%s makes the mutex escape", use)
		}
	}
	// Tags and keys hold the address of a mutex, so it must not move.
	if !moved("ourLock") || !moved("ourRead") || !moved("elided") || moved("optiLock") || moved("token") {
		t.Errorf("want locked mutexes on the heap, and nothing else:\n%s", report)
	}
}

func TestFastPathsAreInlined(t *testing.T) {
	t.Parallel()
	if !strings.Contains(in(".", "go", "list", "-f", "{{context.ReleaseTags}}", "sync").succeeds(t), "go1.24") {
		missing(t, "inlining needs Go 1.24")
	}
	code := in(".", "go", "build", "-gcflags=-S", "./testdata/escapes").succeeds(t)
	fastPath := regexp.MustCompile(`CALL\s+\S*optilib\.(inlined|homeSlot|\S*\.(Fast\w+|Elided\w+|ReadOnly\w+|enter|exit|exclude|leave|lastReader)|\(\*(RW)?Mutex\)\.R?(Lock|Unlock)|\(\*readSide\)\.\w+)\b.*`)
	if calls := fastPath.FindAllString(code, -1); calls != nil || !strings.Contains(code, "enterSlowly") {
		t.Errorf("not inlined: %q", calls)
	}
}
