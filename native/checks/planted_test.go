package checks

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"
)

// An edit replaces text in one of optilib's files.
type edit struct{ file, before, after string }

// testsWith builds optilib's tests with the edits.
func testsWith(t *testing.T, edits ...edit) string {
	t.Helper()
	dir, replace := t.TempDir(), map[string]string{}
	for _, e := range edits {
		source, edited := replace[e.file]
		if !edited {
			source = filepath.Join(optilib, e.file)
		}
		text := read(t, source)
		if !strings.Contains(text, e.before) {
			t.Fatalf("%s no longer holds %q", e.file, e.before)
		}
		replace[e.file] = write(t, filepath.Join(dir, e.file), strings.ReplaceAll(text, e.before, e.after))
	}
	overlay, err := json.Marshal(map[string]any{"Replace": replace})
	if err != nil {
		t.Fatal(err)
	}
	return build(t, optilib, "test", "-c", "-vet=off", "-overlay", write(t, filepath.Join(dir, "overlay.json"), string(overlay)))
}

const portable = "portable.go"

// slowly is no bug. It stretches the few nanoseconds between a reader's first look
// and its next step, so that writers often come in between.
var slowly = edit{portable, "offset uint32) *slot {", "offset uint32) *slot {\n\truntime.Gosched()"}

func TestStressSurvivesSlowReaders(t *testing.T) {
	t.Parallel()
	in(optilib, testsWith(t, slowly), "-test.run=StressPortable").succeeds(t)
}

func TestPlantedBugsInPortable(t *testing.T) {
	for name, bug := range map[string]edit{
		"readers in slots ignored": {portable, "s.await(g.tag())", ""},
		"TryLock forgets readers":  {portable, "g.state().Store(before)", "_ = before"},
		"no second look":           {portable, "g.state().Load() == fastState", "true"},
		"opened without the lock":  {portable, "g.state().Load() == closed && lock.TryLock()", "g.state().CompareAndSwap(closed, open) && lock.TryLock()"},
	} {
		bug := bug
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in(optilib, testsWith(t, bug, slowly), "-test.run=StressPortable|ExcludeEachOther", "-test.failfast", "-test.count=10").
				failsWith(t, "exclusion broken")
		})
	}
}

// The collector is left out: the emulator stops the other threads, so a goroutine
// that waits for it never comes back to commit, pinned or not.
func TestPlantedBugOfAnUnpinnedTransaction(t *testing.T) {
	t.Parallel()
	const file = "htm_transaction.go"
	rtmemu, tests := emulator(t), testsWith(t, edit{file, "procPin()", ""}, edit{file, "procUnpin()", ""})
	for test, delay := range map[string]string{"ContendedInnerLock": "-delay=0", "Yield": "-delay=0", "Preemption": preempting} {
		in(optilib, rtmemu, delay, tests, "-rtm", "-test.run=NoSwitch.*"+test, "-test.failfast", "-test.count=5").failsWith(t, "exclusion broken")
	}
}

func TestPlantedBugsInHTM(t *testing.T) {
	const file, waits = "htm_transaction.go", "ElidedSectionWaits"
	for name, c := range map[string]struct {
		bug        edit
		test, want string
	}{
		"no subscription":  {edit{file, "if k.taken() {\n\t\txabortLocked()", "if false {\n\t\txabortLocked()"}, waits, "exclusion broken"},
		"readers ignored":  {edit{file, "return readers != 0 || ", "return "}, waits, "exclusion broken"},
		"mismatch ignored": {edit{file, "if l.elided != k.key() {", "if false {"}, "HandOverHand", "exclusion broken"},
		"never forgets":    {edit{"htm_perceptron.go", "c.weight.Store(0)", ""}, "PerceptronGivesUp", "did not try again"},
	} {
		c := c
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in(optilib, emulator(t), testsWith(t, c.bug), "-rtm", "-test.run="+c.test, "-test.failfast", "-test.count=10").failsWith(t, c.want)
		})
	}
}
