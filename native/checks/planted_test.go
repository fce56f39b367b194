package checks

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"
)

// An edit replaces text in one of optilib's files.
type edit struct{ file, before, after string }

// testsWith builds optilib's tests with edits to different files.
func testsWith(t *testing.T, edits ...edit) string {
	t.Helper()
	dir, replace := t.TempDir(), map[string]string{}
	for _, e := range edits {
		text := read(t, filepath.Join(optilib, e.file))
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

// slowClaim is no bug. It stretches the few nanoseconds between a reader's first
// look and its announcement, so that writers often come in between.
var slowClaim = edit{"portable_slots.go", "func homeSlot() uint32 {", "func homeSlot() uint32 {\n\tyield()"}

var withYield = edit{"portable_wait.go", "func wakeWriters() {", "func yield() { runtime.Gosched() }\n\nfunc wakeWriters() {"}

func TestStressSurvivesSlowClaims(t *testing.T) {
	t.Parallel()
	in(optilib, testsWith(t, slowClaim, withYield), "-test.run=StressPortable").succeeds(t)
}

func TestPlantedBugsInPortable(t *testing.T) {
	const reader, writer = "portable_read.go", "portable_gate.go"
	for name, bug := range map[string]edit{
		"readers in slots ignored":   {writer, "awaitReaders(g.tag(g.close()))", "g.close()"},
		"reader in the seat ignored": {writer, "if !goneSoon(g.seat(), seated) {", "if false {"},
		"TryLock ignores readers":    {writer, "isAnnounced(g.tag(state)) {", "false {"},
		"no second look at the gate": {reader, "place; atomic.LoadUint32(&g.state) == state {", "place; true {"},
		"no second look at the lock": {reader, "g.seat(); atomic.LoadInt32(g.lockWord())&held == 0 {", "g.seat(); true {"},
	} {
		bug := bug
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in(optilib, testsWith(t, slowClaim, withYield, bug), "-test.run=StressPortable|ExcludeEachOther", "-test.failfast", "-test.count=10").
				failsWith(t, "exclusion broken")
		})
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
		"never forgets":    {edit{"htm_perceptron.go", "*p.mutex, *p.context = cell{}, cell{}", ""}, "PerceptronGivesUp", "did not try again"},
	} {
		c := c
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			in(optilib, emulator(t), testsWith(t, c.bug), "-rtm", "-test.run="+c.test, "-test.failfast", "-test.count=10").failsWith(t, c.want)
		})
	}
}
