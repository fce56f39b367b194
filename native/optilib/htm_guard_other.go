// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

//go:build amd64 && gc && !race && !linux

package optilib

// guarded runs trial. Only on Linux does it also survive an illegal XBEGIN.
func guarded(trial func() bool) bool { return trial() }
