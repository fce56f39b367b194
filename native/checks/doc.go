// Package checks tests optilib from outside, with other tools: the race detector,
// the RTM emulator, Spin, QEMU and the oldest supported Go. It also plants bugs,
// to show that those checks can fail. Run it with scripts/test-native.sh.
package checks
