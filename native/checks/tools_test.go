package checks

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"testing"
)

const optilib = "../optilib"

var (
	sharedDir     string
	emulatorBuilt sync.Once
)

func TestMain(m *testing.M) {
	var err error
	if sharedDir, err = os.MkdirTemp("", "checks"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(sharedDir)
	m.Run()
}

// need returns the first of the programs that is installed. Without one it
// skips the test, or fails it in CI.
func need(t *testing.T, programs ...string) string {
	t.Helper()
	for _, program := range programs {
		if path, err := exec.LookPath(program); err == nil {
			return path
		}
	}
	missing(t, programs[0]+" is not installed")
	return ""
}

func missing(t *testing.T, reason string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(reason, "(CI=true allows no skips)")
	}
	t.Skip("skipped:", t.Name()+":", reason)
}

func needOldGo(t *testing.T) string {
	t.Helper()
	return need(t, "go1.19", "go1.19.13", "/usr/lib/go-1.19/bin/go")
}

// A command is a program with its arguments, directory and extra environment.
type command struct {
	dir  string
	env  []string
	argv []string
}

func in(dir string, argv ...string) command { return command{dir: dir, argv: argv} }

func (c command) with(env ...string) command {
	c.env = append(c.env, env...)
	return c
}

func (c command) run() (string, error) {
	cmd := exec.Command(c.argv[0], c.argv[1:]...)
	cmd.Dir = c.dir
	cmd.Env = append(append(cmd.Environ(), "GOROOT=", "GOCC_ELISION=", "GOCC_COUNTERS="), c.env...)
	output, err := cmd.CombinedOutput()
	return string(bytes.TrimSpace(output)), err
}

func (c command) succeeds(t *testing.T) string {
	t.Helper()
	output, err := c.run()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(c.argv, " "), err, output)
	}
	return output
}

func (c command) failsWith(t *testing.T, pattern string) {
	t.Helper()
	if output, err := c.run(); err == nil || !regexp.MustCompile(pattern).MatchString(output) {
		t.Fatalf("%s: want a failure with %q, got %v\n%s", strings.Join(c.argv, " "), pattern, err, output)
	}
}

// build returns the program that a go command writes.
func build(t *testing.T, dir, subcommand string, arguments ...string) string {
	t.Helper()
	program := filepath.Join(t.TempDir(), "program")
	in(dir, append([]string{"go", subcommand, "-o", program}, arguments...)...).succeeds(t)
	return program
}

func emulator(t *testing.T) string {
	t.Helper()
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		missing(t, "the emulator needs linux/amd64")
	}
	program := filepath.Join(sharedDir, "rtmemu")
	emulatorBuilt.Do(func() { in("../rtmemu", "go", "build", "-o", program, ".").succeeds(t) })
	return program
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
