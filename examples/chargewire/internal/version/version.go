// Package version is the version command and the --version flag.
package version

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

// Command is the version command.
type Command struct{}

// Help returns the details and examples.
func (Command) Help() string { return "Examples:\n\n  chargewire version" }

// Run prints the version.
func (Command) Run(a *console.App) error { return a.Print([]byte(Line())) }

// Line returns the module's version, which Go records from the tag or the commit, and the platform.
func Line() string {
	number := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		number = cmp.Or(info.Main.Version, number)
	}
	return fmt.Sprintf("chargewire %s %s %s/%s", number, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
