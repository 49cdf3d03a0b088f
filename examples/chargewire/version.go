package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

type versionCommand struct{}

// Help returns the details and examples.
func (versionCommand) Help() string { return "Examples:\n\n  chargewire version" }

// Run prints the version.
func (versionCommand) Run(a *console.App) error { return a.Print([]byte(versionLine())) }

// versionLine returns the module's version, which Go records from the tag or the
// commit, and the platform.
func versionLine() string {
	number := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		number = cmp.Or(info.Main.Version, number)
	}
	return fmt.Sprintf("chargewire %s %s %s/%s", number, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
