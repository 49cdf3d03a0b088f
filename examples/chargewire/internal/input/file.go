package input

import (
	"context"
	"io"
	"os"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
)

// ReadFile reads the message in a file, as [Contents] finds it.
func ReadFile(a *console.App, name string) (Message, error) {
	data, err := Contents(a, name)
	if err != nil {
		return Message{}, err
	}
	return Read(data)
}

// Contents returns a file, or standard input if the name is empty or "-". Of a
// huge one it returns only enough for [Read] to refuse it.
func Contents(a *console.App, name string) ([]byte, error) {
	if name == "" || name == "-" {
		return io.ReadAll(io.LimitReader(Interruptible(a.Ctx, a.Stdin), maxBytes+1))
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, maxBytes+1))
}

// Interruptible returns a reader that fails as soon as ctx ends. A read of a
// terminal or a pipe cannot be cancelled, so such a read is left behind.
func Interruptible(ctx context.Context, r io.Reader) io.Reader {
	return &interruptible{ctx: ctx, source: r, buffer: make([]byte, pieceSize)}
}

type interruptible struct {
	ctx    context.Context
	source io.Reader
	buffer []byte // a read that was left behind must not write to the caller's
}

func (r *interruptible) Read(p []byte) (int, error) {
	if r.ctx.Err() != nil {
		return 0, context.Cause(r.ctx)
	}
	var n int
	done := make(chan error, 1)
	go func(buffer []byte) {
		var err error
		n, err = r.source.Read(buffer)
		done <- err
	}(r.buffer[:min(len(p), len(r.buffer))])
	select {
	case err := <-done:
		return copy(p, r.buffer[:n]), err
	case <-r.ctx.Done():
		return 0, context.Cause(r.ctx)
	}
}
