//go:build linux && amd64

package main

import "bytes"

// Breakpoints replace the RTM instructions. Waiting for SIGILL would not do: a
// CPU whose RTM is switched off carries them out, and always aborts.

type opcode int

const (
	xbegin opcode = iota
	xend
	xtest
	xabort
)

// An instruction is one that a breakpoint has replaced.
type instruction struct {
	opcode
	address, next uint64
	code          uint64 // of XABORT
}

// signatures are the starts of the functions in optilib's htm_rtm_amd64.s.
var signatures = []struct {
	opcode
	bytes          string
	offset, length int // of the instruction
}{
	{xbegin, "\xb8\xff\xff\xff\xff\xc7\xf8\x00\x00\x00\x00", 5, 6},
	{xend, "\x0f\x01\xd5\xc3", 0, 3},
	{xtest, "\x0f\x01\xd6\x0f\x95", 0, 3},
	{xabort, "\xc6\xf8\xff\xc3", 0, 3},
	{xabort, "\xc6\xf8\xfe\xc3", 0, 3},
}

const (
	functionAlignment = 16
	breakpoint        = 0xcc

	askCPUID = "\xb8\x07\x00\x00\x00\x31\xc9\x0f\xa2\x89\x5c\x24" // AX = 7; CX = 0; CPUID; store BX
	claimRTM = "\xbb\x00\x08\x00\x00\x31\xd2\x90\x90\x89\x5c\x24" // BX = 1<<11; DX = 0; store BX
)

// patch rewrites the code of a program that has just been loaded, and returns
// the instructions by the address that their breakpoints report.
func patch(m *memory) (map[uint64]instruction, error) {
	mappings, err := m.mappings()
	if err != nil {
		return nil, err
	}
	found := map[uint64]instruction{}
	for _, area := range mappings {
		if area.permissions[2] != 'x' || !area.fromFile {
			continue
		}
		text := make([]byte, area.end-area.start)
		if _, err := m.data.ReadAt(text, area.start); err != nil {
			return nil, err
		}
		text = bytes.ReplaceAll(text, []byte(askCPUID), []byte(claimRTM))
		for start := 0; start < len(text); start += functionAlignment {
			for _, s := range signatures {
				if at := start + s.offset; bytes.HasPrefix(text[start:], []byte(s.bytes)) {
					address := uint64(area.start) + uint64(at)
					found[address+1] = instruction{s.opcode, address, address + uint64(s.length), uint64(text[at+2])}
					text[at] = breakpoint
				}
			}
		}
		if _, err := m.data.WriteAt(text, area.start); err != nil {
			return nil, err
		}
	}
	return found, nil
}
