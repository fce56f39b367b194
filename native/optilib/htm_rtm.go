// Part of the runtime of gocc. MIT licence. Copyright (c) 2026 The gocc authors.

//go:build amd64 && gc && !race

package optilib

import _ "unsafe" // for go:linkname

var useRTM = eliding && cpuClaimsRTM() && knownLayout && guarded(trialCommits)

// These are in htm_rtm_amd64.s.
func extendedFeatures() (ebx, edx uint32)
func xbegin() (status uint32)
func xend()
func xtest() (inTransaction bool)
func xabortLocked()
func xabortMismatch()
func pause()

// The Go team keeps these two open to other packages (go.dev/issue/67401).
//
//go:linkname procPin runtime.procPin
func procPin() int

//go:linkname procUnpin runtime.procUnpin
func procUnpin()

func cpuClaimsRTM() bool {
	const rtm, alwaysAborts = 1 << 11, 1 << 11
	ebx, edx := extendedFeatures()
	return ebx&rtm != 0 && edx&alwaysAborts == 0
}

// trialCommits is needed because some hypervisors claim RTM and lack it.
func trialCommits() bool {
	for attempt := 0; attempt < 32; attempt++ {
		if startTransaction() == started {
			endTransaction()
			return true
		}
	}
	return false
}
