// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build amd64 && gc && !race && !linux

package optilib

// guarded runs trial. Only on Linux does it also survive an illegal XBEGIN.
func guarded(trial func() bool) bool { return trial() }
