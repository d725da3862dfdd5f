// Command retake records, replays and questions runs of JavaScript web apps.
package main

import (
	"os"

	"github.com/retake-debugger/retake/internal/coordinator/cli"
)

func main() {
	os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
