// Package message holds the commands that work on one message: ops, decode, encode and call.
package message

import (
	"io"
	"os"
	"slices"

	"github.com/chargewire/chargewire/examples/chargewire/internal/console"
	"github.com/chargewire/chargewire/examples/chargewire/internal/input"
	"github.com/chargewire/chargewire/examples/chargewire/internal/protocol"
	"github.com/chargewire/chargewire/examples/chargewire/internal/redact"
)

// findOperation also takes an operation that the SDK does not model, and says so.
func findOperation(a *console.App, protocolName, name string) (*protocol.Protocol, protocol.Operation, error) {
	p, err := protocol.Find(protocolName)
	if err != nil {
		return nil, protocol.Operation{}, err
	}
	op, err := p.OperationOrPlain(name)
	if op.Plain {
		a.Notef("note: chargewire does not know the %s operation %q, so it treats the payload as plain JSON; the nearest known name is %s", p.Name, name, p.Nearest(name))
	}
	return p, op, err
}

// outgoing reads a file, reports what is wrong with it, and returns the payload to seal.
func outgoing(a *console.App, p *protocol.Protocol, k protocol.Keys, op protocol.Operation, way protocol.Way, file string) ([]byte, error) {
	m, err := input.ReadFile(a, file)
	if err != nil {
		return nil, err
	}
	payload, err := p.Payload(k, op.Name, way, m)
	if err != nil {
		return nil, err
	}
	r, err := op.Prepare(way, payload)
	note(a, "deviation", r.Deviations)
	if err != nil {
		return nil, err
	}
	note(a, "a strict receiver would object", slices.DeleteFunc(r.Objections, func(d protocol.Deviation) bool { return slices.Contains(r.Deviations, d) }))
	// It is escaped now, because a signature may cover these exact bytes.
	return console.Escape(r.Clean), nil
}

func note(a *console.App, label string, deviations []protocol.Deviation) {
	for _, line := range protocol.Describe(deviations) {
		a.Notef("%s: %s", label, line)
	}
}

// explain writes what a verdict says beside its error, the cause first. The
// payload of a message with an error goes there too, where no pipe takes it for good.
func explain(a *console.App, v protocol.Verdict, secrets *redact.Redactor) {
	if v.Cause != "" {
		a.Notef("cause: %s", secrets.Text(v.Cause))
	}
	if v.Note != "" {
		a.Notef("note: %s", secrets.Text(v.Note))
	}
	if v.SignedText != "" {
		a.Show("signed text", secrets.Text(v.SignedText))
	}
	switch {
	case v.Err == nil || len(v.Payload) == 0:
	case v.Signature == protocol.Verified:
		a.Show("payload", string(secrets.JSON(v.Shown())))
	default:
		a.Show("unverified payload", string(secrets.JSON(v.Shown())))
	}
}

// readFile returns a file, or standard input if the name is empty or "-". Of a
// huge one it returns only enough for [input.Read] to refuse it.
func readFile(a *console.App, name string) ([]byte, error) {
	const enough = 65 << 20
	if name == "" || name == "-" {
		return io.ReadAll(io.LimitReader(input.Interruptible(a.Ctx, a.Stdin), enough))
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, enough))
}
