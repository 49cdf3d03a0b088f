package input

import (
	"context"
	"os"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

// ReadFile reads a file, or standard input for "" or "-".
func ReadFile(a *console.App, file string) (Message, error) {
	if file != "" && file != "-" {
		f, err := os.Open(file)
		if err != nil {
			return Message{}, err
		}
		defer f.Close()
		return Read(f)
	}
	// A read of the terminal cannot be interrupted, so it is left behind on a signal.
	var m Message
	done := make(chan error, 1)
	go func() {
		var err error
		m, err = Read(a.Stdin)
		done <- err
	}()
	select {
	case err := <-done:
		return m, err
	case <-a.Ctx.Done():
		return Message{}, context.Cause(a.Ctx)
	}
}
