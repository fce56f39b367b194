// This file is part of the runtime of gocc, under the MIT licence.
// Copyright (c) 2026 The gocc authors. Do not edit: an upgrade replaces it.

//go:build !amd64 || !gc || race
// +build !amd64 !gc race

package optilib

// leave ends a section, which happens before a writer that sees its slot free.
func (s *slot) leave() { s.release() }
