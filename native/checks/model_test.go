package checks

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestModels(t *testing.T) {
	const (
		correct  = "errors: 0"
		overlap  = "pan:1: assertion violated"
		deadlock = "pan:1: invalid end state"
	)
	for _, c := range []struct{ model, macros, want string }{
		{"portable", "", correct},
		{"portable", "BUG_READERS_IGNORED", overlap},
		{"portable", "BUG_NO_SECOND_LOOK", overlap},
		{"portable", "BUG_OPEN_WITHOUT_LOCK", overlap},
		{"portable", "BUG_TRYLOCK_FORGETS_READERS", overlap},
		{"portable", "BUG_MARK_BEFORE_JOINING", overlap},
		{"portable", "BUG_NO_WAKE_UP", deadlock},
		{"htm", "", correct},
		{"htm", "BUG_NO_SUBSCRIPTION", overlap},
		{"htm", "BUG_READERS_IGNORED", overlap},
		{"htm", "BUG_MISMATCH_IGNORED", overlap},
	} {
		c := c
		t.Run(strings.TrimSpace(c.model+" "+c.macros), func(t *testing.T) {
			t.Parallel()
			dir, spin := t.TempDir(), []string{need(t, "spin")}
			for _, macro := range strings.Fields(c.macros) {
				spin = append(spin, "-D"+macro)
			}
			write(t, filepath.Join(dir, "model.pml"), read(t, "../model/"+c.model+".pml"))
			optimisation := "-O0" // a bug is found sooner than the code is optimised
			if c.want == correct {
				optimisation = "-O1"
			}
			gcc := need(t, "gcc")
			in(dir, append(spin, "-a", "model.pml")...).succeeds(t)
			in(dir, gcc, optimisation, "-w", "-DSAFETY", "-o", "pan", "pan.c").succeeds(t)
			output := in(dir, "./pan", "-n", "-w22").succeeds(t)
			partial := strings.Contains(output, "Search not completed") || strings.Contains(output, "depth too small")
			if !strings.Contains(output, c.want) || c.want == correct && partial {
				t.Fatalf("want %q, got\n%s", c.want, output)
			}
		})
	}
}
