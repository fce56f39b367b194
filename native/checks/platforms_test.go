package checks

import (
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

var allPorts = flag.Bool("all-ports", false, "build for every GOOS and GOARCH, which takes minutes")

// quickBuild saves time by not optimising the standard library.
const quickBuild = "-gcflags=std=-N -l"

func TestUnderRaceDetector(t *testing.T) {
	t.Parallel()
	need(t, "gcc", "clang")
	in(optilib, "go", "test", "-count=1", "-race", "-vet=off", "-short", ".").succeeds(t)
}

func TestUnderOldestGo(t *testing.T) {
	t.Parallel()
	tests := filepath.Join(t.TempDir(), "tests")
	in(optilib, needOldGo(t), "test", "-c", "-vet=off", "-o", tests, ".").succeeds(t)
	in(optilib, tests, "-test.short").succeeds(t)
	in(optilib, emulator(t), tests, "-rtm", "-test.short", "-test.run=SectionCommits|NoSwitch").succeeds(t)
}

func TestUnderQEMU(t *testing.T) {
	for arch, qemu := range map[string]string{"arm64": "qemu-aarch64", "386": "qemu-i386"} {
		arch, qemu := arch, qemu
		t.Run(arch, func(t *testing.T) {
			t.Parallel()
			if runtime.GOOS != "linux" {
				missing(t, "QEMU's user mode needs Linux")
			}
			// qemu-i386 7.2 crashes any Go program that handles signals on several
			// threads, so no preemption signals are sent and no test faults.
			in(optilib, "go", "test", "-count=1", "-short", "-vet=off", quickBuild, "-skip=Fault", "-exec", "env GODEBUG=asyncpreemptoff=1 "+need(t, qemu, qemu+"-static"), ".").
				with("GOARCH="+arch, "CGO_ENABLED=0").succeeds(t)
		})
	}
}

// Each port costs a build of Go's runtime. With the tests above, these few cover
// each of optilib's build constraints, and each word size.
func TestCrossBuilds(t *testing.T) {
	t.Run("newest", func(t *testing.T) { crossBuild(t, "go", "windows/amd64") })
	t.Run("oldest", func(t *testing.T) { crossBuild(t, needOldGo(t), "linux/arm") })
}

func crossBuild(t *testing.T, goTool string, ports ...string) {
	if *allPorts {
		ports = strings.Fields(in(".", goTool, "tool", "dist", "list").succeeds(t))
	}
	for _, port := range ports {
		system, arch, _ := strings.Cut(port, "/")
		t.Run(port, func(t *testing.T) {
			t.Parallel()
			in(optilib, goTool, "build", quickBuild, ".").with("GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0").succeeds(t)
		})
	}
}

// A patch copies the files of one strategy, and those that belong to neither.
func TestEachStrategyStandsAlone(t *testing.T) {
	t.Parallel()
	entries, err := os.ReadDir(optilib)
	if err != nil {
		t.Fatal(err)
	}
	for without, imports := range map[string]string{
		"htm":      "[runtime sync sync/atomic syscall time unsafe]",
		"portable": "[runtime sync sync/atomic syscall unsafe]",
	} {
		dir := t.TempDir()
		write(t, filepath.Join(dir, "go.mod"), "module user\n\ngo 1.12\n")
		for _, entry := range entries {
			name := entry.Name()
			if entry.IsDir() || name == "go.mod" || strings.HasSuffix(name, "_test.go") && name != "portable_contract_test.go" || strings.HasPrefix(name, without) {
				continue
			}
			text := read(t, filepath.Join(optilib, name))
			if !strings.HasPrefix(text, "// Part of the runtime of gocc. MIT licence.") {
				t.Errorf("%s lacks the header", name)
			}
			write(t, filepath.Join(dir, name), text)
		}
		in(dir, "go", "vet", ".").succeeds(t)
		in(dir, needOldGo(t), "build", ".").succeeds(t)
		if got := in(dir, "go", "list", "-f", "{{.Imports}}").succeeds(t); got != imports {
			t.Errorf("without %s it imports %s", without, got)
		}
	}
}
