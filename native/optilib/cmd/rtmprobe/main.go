// Command rtmprobe exits with 0 if a trial transaction commits, and 1 if not.
package main

import (
	"fmt"
	"os"

	"gocc/native/optilib"
)

func main() {
	if !optilib.HTMAvailable() {
		fmt.Println("RTM does not work here")
		os.Exit(1)
	}
	fmt.Println("RTM works")
}
